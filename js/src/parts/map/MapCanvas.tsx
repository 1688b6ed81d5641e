// A map to pan, zoom and choose a site on, by mouse or keyboard.
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { Painter, type Scene, type Viewport, visibleBox } from "./painter";
import { boxOf, nearestRow, runsOf } from "./unpack";
import "./map.css";

type Props = {
  scene: Scene;
  /** The metres in a unit of the shapes, and the network's width and height in those units. */
  step: number;
  size: [number, number];
  captions: string[];
  row: number | null;
  onChoose: (row: number | null) => void;
};

const HELP = "Drag or use the arrow keys to move, + and − to zoom, and Home to see all. Enter chooses the middle site.";
const REACH = 9;
const MOST_PIXELS_A_METRE = 5;

export function MapCanvas({ scene, step, size, captions, row, onChoose }: Props) {
  const canvas = useRef<HTMLCanvasElement>(null);
  const painter = useRef<Painter>(null);
  const drag = useRef<{ x: number; y: number; moved: boolean }>(null);
  const picked = useRef<number | null>(null);
  const [view, setView] = useState<Viewport>({ x: 0, y: 0, scale: 1, width: 0, height: 0 });
  const [hovered, setHovered] = useState<number | null>(null);

  const fitting = (old: Viewport, across: number, up: number) =>
    Math.min((old.width - 30) / Math.max(across, 200 / step), (old.height - 30) / Math.max(up, 200 / step));
  const whole = (old: Viewport) => ({ ...old, x: size[0] / 2, y: size[1] / 2, scale: fitting(old, ...size) });
  const pan = (right: number, down: number) =>
    setView((old) => ({ ...old, x: old.x + right / old.scale, y: old.y - down / old.scale }));
  /** Zoom about a place that is so many pixels from the middle. */
  const zoom = (factor: number, right = 0, down = 0) =>
    setView((old) => {
      const scale = Math.min(Math.max(old.scale * factor, fitting(old, ...size) / 8), MOST_PIXELS_A_METRE * step);
      const shift = 1 / old.scale - 1 / scale;
      return { ...old, scale, x: old.x + right * shift, y: old.y - down * shift };
    });
  const offset = (event: MouseEvent) => [event.offsetX - view.width / 2, event.offsetY - view.height / 2] as const;
  const rowAt = (right: number, down: number, reach = REACH) => {
    const favour = (at: number) => Math.min(Number(scene.classes[at]), 5) / view.scale;
    const [x, y] = [view.x + right / view.scale, view.y - down / view.scale];
    return nearestRow(scene.shapes, x, y, reach / view.scale, favour);
  };
  const choose = (found: number | null) => {
    picked.current = found;
    onChoose(found);
  };

  useLayoutEffect(() => {
    const element = canvas.current as HTMLCanvasElement;
    const own = new Painter(element);
    painter.current = own;
    const sizes = new ResizeObserver(() => {
      const { clientWidth: width, clientHeight: height } = element;
      if (width > 30) setView((old) => ({ ...old, width, height, scale: (old.scale * width) / (old.width || width) }));
    });
    const theme = new MutationObserver(() => own.refresh());
    sizes.observe(element);
    theme.observe(document.body, { attributeFilter: ["data-jp-theme-light", "data-jp-theme-name"] });
    return () => {
      own.stop();
      sizes.disconnect();
      theme.disconnect();
    };
  }, []);
  const laidOut = view.width > 0;
  useLayoutEffect(() => void (laidOut && setView(whole)), [laidOut, step, ...size]);
  // A site that was chosen elsewhere is brought into view, close enough to be made out.
  useEffect(() => {
    const runs = row === picked.current || !laidOut ? [] : runsOf(scene.shapes, row);
    picked.current = null;
    if (!runs.length) return;
    const [west, south, east, north] = boxOf(scene.shapes, runs);
    setView((old) => {
      const [seen, fits] = [visibleBox(old), fitting(old, east - west, north - south)];
      const scale = Math.min(Math.max(old.scale, Math.min(fits / 8, 12 * fitting(old, ...size))), fits);
      const inView = west > seen[0] && south > seen[1] && east < seen[2] && north < seen[3];
      return inView && scale === old.scale ? old : { ...old, scale, x: (west + east) / 2, y: (south + north) / 2 };
    });
  }, [row, laidOut, scene.shapes]);
  useLayoutEffect(() => painter.current?.update(scene, view, row), [scene, view, row]);

  const onKeyDown = (event: KeyboardEvent) => {
    const act = {
      ArrowLeft: () => pan(-60, 0),
      ArrowRight: () => pan(60, 0),
      ArrowUp: () => pan(0, -60),
      ArrowDown: () => pan(0, 60),
      "+": () => zoom(1.6),
      "=": () => zoom(1.6),
      "-": () => zoom(1 / 1.6),
      Home: () => setView(whole),
      Enter: () => choose(rowAt(0, 0, 60)),
    }[event.key];
    if (!act || event.ctrlKey || event.metaKey || (event.shiftKey && event.key === "Enter")) return;
    event.preventDefault();
    act();
  };
  const onPointerMove = (event: PointerEvent) => {
    const from = drag.current;
    if (!from) return setHovered(rowAt(...offset(event)));
    if (!from.moved && Math.hypot(event.clientX - from.x, event.clientY - from.y) < 4) return;
    pan(from.x - event.clientX, from.y - event.clientY);
    drag.current = { x: event.clientX, y: event.clientY, moved: true };
  };

  return (
    <div class="cw-map">
      <canvas
        ref={canvas}
        tabIndex={0}
        aria-label={`Map. ${HELP}`}
        data-lm-suppress-shortcuts
        style={{ cursor: hovered === null ? "grab" : "pointer" }}
        onKeyDown={onKeyDown}
        onPointerDown={(event) => {
          if (event.button) return;
          event.currentTarget.setPointerCapture(event.pointerId);
          drag.current = { x: event.clientX, y: event.clientY, moved: false };
        }}
        onPointerMove={onPointerMove}
        onPointerUp={(event) => {
          const found = drag.current?.moved === false ? rowAt(...offset(event)) : null;
          if (found !== null) choose(found);
        }}
        onLostPointerCapture={() => {
          drag.current = null;
        }}
        onPointerLeave={() => setHovered(null)}
        onDblClick={(event) => zoom(2, ...offset(event))}
        onWheel={(event) => {
          // Until the map has been pressed, the wheel goes on scrolling the page.
          if (!event.ctrlKey && !event.currentTarget.matches(":focus")) return;
          event.preventDefault();
          zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.06 : 0.003)), ...offset(event));
        }}
      />
      <div class="cw-map-buttons">
        <button type="button" aria-label="Zoom in" onClick={() => zoom(2)}>
          +
        </button>
        <button type="button" aria-label="Zoom out" onClick={() => zoom(0.5)}>
          −
        </button>
        <button type="button" aria-label="Show the whole network" onClick={() => setView(whole)}>
          All
        </button>
      </div>
      <span class="cw-map-caption" aria-live={hovered === null ? "polite" : "off"}>
        {captions[hovered ?? row ?? -1]}
      </span>
      {laidOut && <ScaleBar metres={step / view.scale} />}
    </div>
  );
}

/** `metres` is the ground that one pixel covers. */
function ScaleBar({ metres }: { metres: number }) {
  const bar = (large: [string, number], small: [string, number]) => {
    const [unit, size] = 90 * metres >= large[1] ? large : small;
    const most = (90 * metres) / size;
    const power = 10 ** Math.floor(Math.log10(most));
    const length = ([5, 2].find((digit) => digit * power <= most) ?? 1) * power;
    return <span style={{ width: `${(length * size) / metres}px` }}>{`${length.toLocaleString("en")} ${unit}`}</span>;
  };
  return (
    <div class="cw-map-scale">
      {bar(["km", 1000], ["m", 1])}
      {bar(["mi", 1609.344], ["ft", 0.3048])}
    </div>
  );
}
