import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import type { View } from "vega";
import { saveFile } from "../wire";
import { useOffline } from "./kernel";

export type Spec = Record<string, unknown>;
export type Datasets = Record<string, object[]>;
type Props = { spec: Spec; label: string; data?: Datasets; ownWidth?: boolean };

/** Vega writes on its rows, and the model's copy must stay as Python sent it. */
const copy = <T,>(value: T): T => structuredClone(value);

/** Have Vega interpret a chart's expressions, not compile them to code, which a saved page's policy forbids. */
export const interpreted = (spec: Spec): Spec => ({ ...spec, usermeta: { embedOptions: { ast: true } } });

export async function saveSvg(spec: Spec, name: string) {
  const { view, finalize } = await window.crashwidgetsVega.embed(
    document.createElement("div"),
    copy(interpreted(spec)),
  );
  saveFile(`${name}.svg`, await view.toSVG(), "image/svg+xml");
  finalize();
}

/** A Vega-Lite chart. The spec is compiled once; new `data` only flows through it. */
export function Chart({ spec, label, data, ownWidth }: Props) {
  const box = useRef<HTMLDivElement>(null);
  const [view, setView] = useState<View>();
  const [failure, setFailure] = useState("");
  const fitted = !ownWidth && typeof spec.width === "number";
  const offline = useOffline();
  const whole = () => ({
    ...(offline ? interpreted(spec) : spec),
    datasets: { ...(spec.datasets as Datasets), ...data },
  });

  useEffect(() => {
    const element = box.current as HTMLDivElement;
    const width = () => Math.min(Math.max(element.clientWidth, 240), 900);
    const size = fitted ? { width: width(), autosize: { type: "fit-x", contains: "padding", resize: true } } : {};
    // The chart is one labelled image; its thousands of marks are of no use to a screen reader.
    const canvas = Object.assign(document.createElement("div"), { ariaHidden: "true" });
    let stop = () => {};
    let wanted = true;
    window.crashwidgetsVega
      .embed(canvas, copy({ ...whole(), ...size, config: { ...(spec.config as Spec), aria: false } }))
      .then(
        (result) => {
          if (!wanted) return result.finalize();
          element.replaceChildren(canvas);
          const observer = new ResizeObserver(() => {
            if (fitted && element.clientWidth) result.view.width(width()).runAsync();
          });
          observer.observe(element);
          stop = () => {
            observer.disconnect();
            result.finalize();
          };
          setFailure("");
          setView(result.view);
        },
        (error) => setFailure(`The chart could not be drawn: ${error.message}`),
      );
    return () => {
      wanted = false;
      setView(undefined);
      stop();
    };
  }, [JSON.stringify(spec)]);

  useLayoutEffect(() => {
    if (!view || !data) return;
    for (const [name, rows] of Object.entries(copy(data))) view.data(name, rows);
    view.runAsync();
  }, [view, data]);

  return (
    <div class="cw-chart">
      <div ref={box} role="img" aria-label={label} />
      {failure && <p class="cw-note cw-error">{failure}</p>}
      <button
        type="button"
        class="cw-quiet"
        aria-label={`Save as SVG: ${label}`}
        onClick={() => saveSvg(whole(), label)}
      >
        SVG
      </button>
    </div>
  );
}
