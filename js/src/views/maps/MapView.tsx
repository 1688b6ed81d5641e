import { useEffect, useMemo, useState } from "preact/hooks";
import type { Parcel, Shade } from "../../messages";
import { Check, Select } from "../../parts/Inputs";
import { MapCanvas } from "../../parts/map/MapCanvas";
import { unpackShapes } from "../../parts/map/unpack";
import { Notes } from "../../parts/Text";
import { type Model, request, useFilled, useTrait, type ViewProps } from "../../wire";

/** A parcel's text, read once all of its parts have come. Until then it is undefined. */
function useParcel<T>(model: Model<"MapView">, name: string, parcel: Parcel | null, read: (text: string) => T) {
  const [fetched, setFetched] = useState<{ key: string; text: string }>();
  useEffect(() => {
    if (!parcel || parcel.text !== null) return;
    let wanted = true;
    const asked = Array.from({ length: parcel.parts }, (_, number) =>
      request(model, "part", { name, key: parcel.key, number }),
    );
    Promise.all(asked).then((replies) => {
      const parts = replies.map((reply) => reply?.result);
      if (wanted && parts.every(Boolean)) setFetched({ key: parcel.key, text: parts.join("") });
    });
    return () => {
      wanted = false;
    };
  }, [parcel?.key]);
  const text = parcel?.text ?? (parcel && fetched?.key === parcel.key ? fetched.text : undefined);
  return useMemo(() => (text === undefined ? undefined : read(text)), [text]);
}

export function MapView({ model }: ViewProps<"MapView">) {
  const content = useFilled(model, "_content");
  const [color, setColor] = useTrait(model, "color");
  const [row, setRow] = useTrait(model, "row");
  const [marked, setMarked] = useState(false);
  const shapes = useParcel(model, "shapes", content.shapes, unpackShapes);
  const points = useParcel(model, "points", marked ? content.points : null, unpackShapes);
  const rows = useParcel(model, "rows", content.rows, (text) => JSON.parse(text) as [string, string[]]);
  const scene = useMemo(
    () => shapes && { shapes, points, classes: rows?.[0] ?? "", legend: content.legend },
    [shapes, points, rows],
  );
  const [blank, ...shades] = content.legend;
  return (
    <>
      {scene ? (
        <MapCanvas {...content} scene={scene} captions={rows?.[1] ?? []} row={row} onChoose={setRow} />
      ) : (
        <p class="cw-empty">Loading the map…</p>
      )}
      {content.title && (
        <ul class="cw-map-legend" aria-label={`Legend: ${content.title}`}>
          {content.columns.length < 2 && <li class="cw-muted">{content.title}</li>}
          {shades.map((shade) => (
            <Swatch key={shade.label} {...shade} />
          ))}
          {content.blank && <Swatch {...blank} label={content.blank} />}
        </ul>
      )}
      <div class="cw-row">
        {content.columns.length > (color === null ? 0 : 1) && (
          <Select<string | null>
            label="Colour by"
            value={color}
            choices={[[null, "nothing"], ...content.columns.map((name) => [name, name.replaceAll("_", " ")] as const)]}
            onChange={setColor}
          />
        )}
        {content.points && <Check label={`Show ${content.points_label} (×)`} checked={marked} onChange={setMarked} />}
      </div>
      <Notes notes={content.notes} />
    </>
  );
}

function Swatch({ label, light, dark, width }: Shade) {
  return (
    <li>
      <i style={{ height: `${width + 1}px`, background: `light-dark(${light}, ${dark})` }} />
      {label}
    </li>
  );
}
