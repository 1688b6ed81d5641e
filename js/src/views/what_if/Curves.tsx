// Predictions along one input.
import { useMemo } from "preact/hooks";
import type { InputControl } from "../../messages";
import { Chart, type Spec } from "../../parts/Chart";
import type { Site, Sweep } from "./predictor";
import { endsOf, gridOf, type Point, pointAt, roundEnds, type Scene, thinned, withJumps } from "./scales";

const POINTS = 61;
/** As many names as an axis has room for. */
const LEVELS = 20;
/** How far a drawn curve may stray, as a share of the chart's height: a quarter of a pixel. */
const SLACK = 0.001;

const scaleOf = ({ range }: InputControl, log = range?.log) => (range ? (log ? "log" : "linear") : "levels");
const jumpsOf = ({ range, whole }: InputControl): Sweep["jumps"] => (range ? (whole ? "whole" : "any") : undefined);

const amountsOf = ({ predicted, lower, upper }: Point) => [predicted, lower, upper];

type CurveProps = {
  scene: Scene;
  specs: Record<string, Spec>;
  control: InputControl;
  other?: { name: string; site: Site };
};

export function Curve({ scene: { predictors, controls, site, support }, specs, control, other }: CurveProps) {
  const { name } = control;
  // The slots are those of the view's own answers, so that nothing is worked out twice.
  const sites = [{ slot: "now", label: "this site", site }];
  if (other) sites.push({ slot: "other", label: other.name, site: other.site });
  const marked = sites.map((each) => each.site[name]);
  const values = gridOf(control, marked, control.range ? POINTS : LEVELS, support);
  const part = values.length < control.levels.length ? ` (${values.length} of ${control.levels.length} levels)` : "";
  const lines = predictors.flatMap((predictor) =>
    sites.map(({ slot, label, site }) => ({
      key: { model: predictor.model.name, colour: predictor.model.colour, site: label },
      value: site[name],
      dot: predictor.at(slot, site),
      curve: predictor.along(`${slot} ${name}`, { site, name, values, limits: true, jumps: jumpsOf(control) }),
    })),
  );
  const marks = lines.flatMap(({ key, value, dot }, line) => {
    if (!dot.answers || !dot.fresh || value === null) return [];
    const point = pointAt(dot.answers, 0, value);
    return point.predicted === null ? [] : { id: line, ...key, ...point, place: values.indexOf(value) };
  });
  const ends = control.range && endsOf(control.range, marked);
  const { amounts, ...drawn } = useMemo(() => {
    const parts = lines.map(({ key, curve }) => ({
      key,
      ...(curve.answers ? withJumps(curve.answers) : { points: [], jumps: [] }),
    }));
    const { bottom, top } = roundEnds([0, ...parts.flatMap(({ points }) => points.flatMap(amountsOf))]);
    const rows = (pick: (part: (typeof parts)[number]) => Point[]) =>
      parts.flatMap((part) => {
        const series = JSON.stringify(part.key);
        return pick(part).map((point, turn) => ({
          id: series + turn,
          ...part.key,
          ...point,
          place: ends ? 0 : values.indexOf(point.value),
        }));
      });
    const shown = (points: Point[], ...fields: ("predicted" | "lower" | "upper")[]) =>
      ends
        ? thinned(points, ends, fields, SLACK * (top - bottom))
        : points.filter((point) => point[fields[0]] !== null);
    return {
      amounts: [bottom, top],
      curves: rows(({ points }) => shown(points, "predicted")),
      bands: rows(({ points }) => shown(points, "lower", "upper")),
      ...(ends && { jumps: rows(({ jumps }) => jumps) }),
    };
  }, [other?.name, ends?.low, ends?.high, lines.length, ...lines.map(({ curve }) => curve.answers)]);
  const own = marks.map(({ predicted }) => predicted as number);
  const [bottom, top] = [Math.min(amounts[0], ...own), Math.max(amounts[1], ...own)];
  return (
    <Chart
      keyed
      spec={specs[scaleOf(control, ends?.log)]}
      spares={[...new Set(controls.map((each) => specs[scaleOf(each)]))]}
      data={{ ...drawn, marks }}
      signals={{ along: control.title + part, bottom, top, ...(ends && { low: ends.low, high: ends.high }) }}
      busy={lines.some(({ curve }) => !curve.fresh)}
      label="Predicted crashes along one input"
    />
  );
}
