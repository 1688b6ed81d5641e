import { useEffect, useLayoutEffect, useReducer, useRef, useState } from "preact/hooks";
import type { View } from "vega";
import { saveFile } from "../wire";
import { useOffline } from "./kernel";

export type Spec = Record<string, unknown>;
export type Datasets = Record<string, object[]>;
type Props = {
  spec: Spec;
  label: string;
  data?: Datasets;
  /** The values of the spec's parameters. */
  signals?: Record<string, unknown>;
  /** Specs that may take this one's place. They are compiled ahead, so that the change fits in a frame. */
  spares?: Spec[];
  /** Whether the rows are from earlier settings. */
  busy?: boolean;
  /** Whether every row has an `id` that outlasts a change of its numbers. Marks are then moved, not made afresh. */
  keyed?: boolean;
  ownWidth?: boolean;
};

/** A compiled spec, with the rows that it was last given and, if it is fitted to its box, the width. */
type Drawing = { canvas: HTMLElement; given: Datasets; view?: View; width?: number; finalize?: () => void };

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

const ERRORS_ONLY = 1;
type Row = Record<string, unknown>;

/** Give what turns the rows that a chart holds into new ones, matched by `id`. */
function changes(view: View, name: string, rows: Row[]) {
  const held = new Map<unknown, Row>(view.data(name).map((row: Row) => [row.id, row]));
  const changeset = view.changeset();
  for (const row of rows) {
    const old = held.get(row.id);
    if (!old) changeset.insert([{ ...row }]);
    else for (const field in row) if (old[field] !== row[field]) changeset.modify(old, field, row[field]);
    held.delete(row.id);
  }
  return changeset.remove([...held.values()]);
}

const texts = new WeakMap<Spec, string>();

/** Name a spec by its content, since Python may send the same one again. */
function keyOf(spec: Spec): string {
  if (!texts.has(spec)) texts.set(spec, JSON.stringify(spec));
  return texts.get(spec) as string;
}

function filled(spec: Spec, data: Datasets = {}, signals: Record<string, unknown> = {}): Spec {
  const params = (spec.params as { name: string }[] | undefined)?.map((param) =>
    Object.hasOwn(signals, param.name) ? { ...param, value: signals[param.name] } : param,
  );
  return { ...spec, ...(params && { params }), datasets: { ...(spec.datasets as Datasets), ...data } };
}

/** A Vega-Lite chart. The spec is compiled once; new `data` only flows through it. */
export function Chart({ spec, label, data, signals, spares = [], busy, keyed, ownWidth }: Props) {
  const box = useRef<HTMLDivElement>(null);
  const [drawings] = useState(() => new Map<string, Drawing>());
  const [, redraw] = useReducer((turn: number) => turn + 1, 0);
  const [failure, setFailure] = useState<{ key: string; text: string }>();
  const offline = useOffline();
  const key = keyOf(spec);
  const width = () => Math.min(Math.max(box.current?.clientWidth ?? 0, 240), 900);
  const isFitted = (each: Spec) => !ownWidth && typeof each.width === "number";

  const compile = async (each: Spec) => {
    // The chart is one labelled image; its thousands of marks are of no use to a screen reader.
    const canvas = Object.assign(document.createElement("div"), { ariaHidden: "true" });
    const drawing: Drawing = { canvas, given: (each === spec && data) || {} };
    drawings.set(keyOf(each), drawing);
    const size = isFitted(each) && { width: width(), autosize: { type: "fit-x", contains: "padding", resize: true } };
    const whole = {
      ...filled(each, drawing.given, signals),
      ...size,
      config: { ...(each.config as Spec), aria: false },
    };
    try {
      const { view, finalize } = await window.crashwidgetsVega.embed(
        canvas,
        copy(offline ? interpreted(whole) : whole),
      );
      if (drawings.get(keyOf(each)) !== drawing) return finalize();
      // Vega would warn, at some cost, of every empty data set on every change.
      view.logLevel(ERRORS_ONLY);
      Object.assign(drawing, { view, finalize, width: size ? size.width : undefined });
      fit();
      redraw(undefined);
    } catch (error) {
      setFailure({ key: keyOf(each), text: `The chart could not be drawn: ${(error as Error).message}` });
    }
  };
  const keepOnly = (keys: string[]) => {
    for (const [name, drawing] of drawings) if (!keys.includes(name) && drawings.delete(name)) drawing.finalize?.();
  };
  // A change of height alone, or of the spec that is shown, must not lay the chart out again.
  const fit = () => {
    for (const drawing of drawings.values()) {
      if (!drawing.width || !box.current?.clientWidth || drawing.width === width()) continue;
      drawing.width = width();
      drawing.view?.width(drawing.width).runAsync();
    }
  };

  useEffect(() => {
    keepOnly([spec, ...spares].map(keyOf));
    const wanted = drawings.get(key)?.view ? spares : [spec];
    const next = wanted.find((each) => !drawings.has(keyOf(each)));
    if (next) compile(next);
  });

  useEffect(() => {
    const observer = new ResizeObserver(fit);
    observer.observe(box.current as HTMLDivElement);
    return () => {
      observer.disconnect();
      keepOnly([]);
    };
  }, []);

  useLayoutEffect(() => {
    const drawing = drawings.get(key);
    if (!drawing?.view) return;
    const { view, canvas, given } = drawing;
    const rows = Object.entries(data ?? {}).filter(([name, each]) => given[name] !== each);
    const values = Object.entries(signals ?? {}).filter(([name, value]) => view.signal(name) !== value);
    for (const [name, each] of rows) {
      if (keyed) view.change(name, changes(view, name, each as Row[]));
      else
        view.data(
          name,
          each.map((row) => ({ ...row })),
        );
    }
    for (const [name, value] of values) view.signal(name, value);
    drawing.given = data ?? {};
    if (rows.length + values.length) view.runAsync();
    if (box.current?.firstChild !== canvas) box.current?.replaceChildren(canvas);
  });

  return (
    <div class="cw-chart">
      <div ref={box} role="img" aria-label={label} aria-busy={busy} />
      {failure?.key === key && <p class="cw-note cw-error">{failure.text}</p>}
      <button
        type="button"
        class="cw-quiet"
        aria-label={`Save as SVG: ${label}`}
        onClick={() => saveSvg(filled(spec, data, signals), label)}
      >
        SVG
      </button>
    </div>
  );
}
