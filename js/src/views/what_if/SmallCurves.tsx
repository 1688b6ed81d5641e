// Predictions along every input at once. The panels are laid out here, in one chart: facets cost several times as much.
import { useMemo } from "preact/hooks";
import { Chart, type Spec } from "../../parts/Chart";
import type { Value } from "./predictor";
import { endsOf, gridOf, roundEnds, type Scene, share, thinned, withJumps, written } from "./scales";

const POINTS = 21;
const COLUMNS = 3;
const ROW_PIXELS = 100;
/** A panel's frame, in shares of the room that it has with its labels. */
const FRAME = { left: 0.24, width: 0.73, foot: 0.18, height: 0.62 };
/** How far a drawn curve may stray, as a share of its panel's height: a third of a pixel. */
const SLACK = 0.005;

/** Each panel has a vertical scale of its own, from zero, or one strong input would flatten all the others. */
export function SmallCurves({ scene: { predictors, controls, site, support }, spec }: { scene: Scene; spec: Spec }) {
  const rows = Math.ceil(controls.length / COLUMNS);
  const sized = useMemo(() => ({ ...spec, height: rows * ROW_PIXELS }), [spec, rows]);
  const [frames, labels, dots]: object[][] = [[], [], []];
  const lines: object[][] = predictors.map(() => []);
  const now = predictors.map((predictor) => predictor.at("now", site).answers?.predicted[0] ?? Number.NaN);
  let busy = false;

  controls.forEach((control, place) => {
    const { name, range, title } = control;
    const values = gridOf(control, [site[name]], POINTS, support);
    const ends = range && endsOf(range, [site[name]]);
    const curves = predictors.map((predictor) => {
      const { answers, fresh } = predictor.along(`small ${name}`, { site, name, values });
      busy ||= !fresh;
      return answers ? withJumps(answers).points : [];
    });
    const { bottom, top } = roundEnds([0, ...now, ...curves.flat().map(({ predicted }) => predicted)]);
    const x = (part: number) => ((place % COLUMNS) + FRAME.left + FRAME.width * part) / COLUMNS;
    const y = (part: number) => (rows - 1 - Math.floor(place / COLUMNS) + FRAME.foot + FRAME.height * part) / rows;
    const across = (value: Value) =>
      x(ends ? share(ends, value as number) : (values.indexOf(value) + 0.5) / values.length);
    const up = (amount: number) => y((amount - bottom) / (top - bottom));

    frames.push({ id: place, x: x(0), x2: x(1), y: y(0), y2: y(1), title, middle: x(0.5) });
    labels.push(
      { id: 5 * place, x: x(0), y: y(-0.15), align: "left", text: written(values[0]) },
      { id: 5 * place + 1, x: x(1), y: y(-0.15), align: "right", text: written(values.at(-1) ?? null) },
      { id: 5 * place + 2, x: x(-0.05), y: y(0.04), align: "right", text: written(bottom) },
      { id: 5 * place + 3, x: x(-0.05), y: y(0.96), align: "right", text: written(top) },
    );
    if (ends?.log) labels.push({ id: 5 * place + 4, x: x(0.45), y: y(-0.15), align: "center", text: "log" });
    predictors.forEach(({ model: { name: model, colour } }, m) => {
      const dot = (which: number | string, value: Value, predicted: number | null, size: number) => {
        if (value === null || predicted === null || !Number.isFinite(predicted)) return;
        const id = `${place} ${m} ${which}`;
        dots.push({ id, model, colour, size, input: written(value), predicted, x: across(value), y: up(predicted) });
      };
      const line = lines[m];
      const lineTo = (x: number, y: number | null) => line.push({ id: `${line.length} ${model}`, model, colour, x, y });
      if (ends) {
        for (const { value, predicted } of thinned(curves[m], ends, ["predicted"], SLACK * (top - bottom)))
          lineTo(across(value), predicted === null ? null : up(predicted));
        lineTo(x(1), null);
      } else for (const [i, { value, predicted }] of curves[m].entries()) dot(i, value, predicted, 12);
      dot("site", site[name], now[m], 45);
    });
  });
  const data = { frames, labels, dots, lines: lines.flat() };
  return (
    <div class="cw-small-curves">
      <Chart keyed spec={sized} data={data} busy={busy} label="Predicted crashes along every input" />
    </div>
  );
}
