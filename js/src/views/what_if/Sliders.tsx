import { useMemo } from "preact/hooks";
import type { InputControl, InputSpread, SliderRange } from "../../messages";
import { Dropdown, Field, Slider } from "../../parts/Inputs";
import { counted } from "../../parts/Text";
import { getTrait, type Model } from "../../wire";
import type { Value } from "./predictor";
import { share } from "./scales";

const PAUSE = 150;
const LONGEST_SILENCE = 1000;

/**
 * Give a way to set an input at once in the browser. Python hears when a drag pauses, and once a second until then,
 * since JupyterLab spends more on a message than this view does on a move.
 */
export function useMover(model: Model<"WhatIf">) {
  return useMemo(() => {
    let timer: number | undefined;
    let since = 0;
    const send = () => {
      timer = undefined;
      model.save_changes();
    };
    return (name: string, value: Value) => {
      model.set("variable", name);
      model.set("values", { ...getTrait(model, "values"), [name]: value });
      if (timer === undefined) since = performance.now();
      clearTimeout(timer);
      timer = window.setTimeout(send, Math.min(PAUSE, since + LONGEST_SILENCE - performance.now()));
    };
  }, [model]);
}

type Props = {
  control: InputControl;
  spread?: InputSpread;
  value: Value;
  changed: boolean;
  doubtful: boolean;
  onMove: (name: string, value: Value) => void;
};

/** One input's slider or list. It is drawn again only when something of its own has changed. */
export function InputRow({ control, spread, value, changed, doubtful, onMove }: Props) {
  return useMemo(() => {
    const { name, title, levels, range } = control;
    const move = (to: Value) => onMove(name, to);
    const rows = spread?.rows[levels.indexOf(value as string)];
    return (
      <div class={`${changed ? "cw-changed" : ""} ${doubtful ? "cw-outside" : ""}`}>
        <Field label={title}>
          {(id) =>
            range ? (
              <span class="cw-input">
                {spread && <Histogram spread={spread} range={range} />}
                <Slider id={id} label={name} range={range} value={value as number | null} onChange={move} />
              </span>
            ) : (
              <span class="cw-input cw-level">
                <Dropdown<Value>
                  id={id}
                  value={value}
                  choices={levels.map((level) => [level, level])}
                  onChange={move}
                />
                {spread && <span class="cw-muted">{counted(rows ?? 0, "row")}</span>}
              </span>
            )
          }
        </Field>
      </div>
    );
  }, [control, spread, value, changed, doubtful, onMove]);
}

/** Where the data lie along a slider. Heights go by the square root, so that a single row can still be seen. */
function Histogram({ spread: { rows, edges }, range }: { spread: InputSpread; range: SliderRange }) {
  const tallest = Math.max(...rows);
  const x = (edge: number) => (100 * share(range, Math.min(Math.max(edge, range.low), range.high))).toFixed(1);
  const bars = rows.map((n, i) =>
    n ? `M${x(edges[i])} 0V${(1.5 + 8.5 * Math.sqrt(n / tallest)).toFixed(1)}H${x(edges[i + 1])}V0` : "",
  );
  return (
    <svg class="cw-histogram" viewBox="0 0 100 10" preserveAspectRatio="none" aria-hidden="true">
      <path d={bars.join("")} />
    </svg>
  );
}
