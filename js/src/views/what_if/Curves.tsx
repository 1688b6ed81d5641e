// Predictions along one input, and along every input at once.
import { useMemo } from "preact/hooks";
import type { InputControl } from "../../messages";
import { Chart, type Spec } from "../../parts/Chart";
import type { Site, Sweep } from "./predictor";
import { endsOf, gridOf, pointAt, type Scene, share, withJumps, written } from "./scales";

const POINTS = 61;
const SMALL_POINTS = 21;

const scaleOf = ({ range }: InputControl, log = range?.log) => (range ? (log ? "log" : "linear") : "levels");
const jumpsOf = ({ range, whole }: InputControl): Sweep["jumps"] => (range ? (whole ? "whole" : "any") : undefined);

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
  const values = gridOf(control, marked, POINTS, support);
  const lines = predictors.flatMap((predictor) =>
    sites.map(({ slot, label, site }) => ({
      key: { model: predictor.model.name, colour: predictor.model.colour, site: label },
      value: site[name],
      dot: predictor.at(slot, site),
      curve: predictor.along(`${slot} ${name}`, { site, name, values, limits: true, jumps: jumpsOf(control) }),
    })),
  );
  const drawn = useMemo(() => {
    const parts = lines.map(({ key, curve }) => ({
      key,
      ...(curve.answers ? withJumps(curve.answers) : { points: [], jumps: [] }),
    }));
    return {
      curves: parts.flatMap(({ key, points }) => points.map((point, place) => ({ ...key, ...point, place }))),
      jumps: parts.flatMap(({ key, jumps }) => jumps.map((jump) => ({ ...key, ...jump }))),
    };
  }, [other?.name, ...lines.map(({ curve }) => curve.answers)]);
  const marks = lines.flatMap(({ key, value, dot }) =>
    dot.answers && dot.fresh && value !== null
      ? { ...key, ...pointAt(dot.answers, 0, value), place: values.indexOf(value) }
      : [],
  );
  const scale = scaleOf(control, control.range ? endsOf(control.range, marked).log : false);
  return (
    <Chart
      spec={specs[scale]}
      spares={[...new Set(controls.map((each) => specs[scaleOf(each)]))]}
      data={scale === "levels" ? { curves: drawn.curves, marks } : { ...drawn, marks }}
      signals={{ along: control.title }}
      busy={lines.some(({ curve }) => !curve.fresh)}
      label="Predicted crashes along one input"
    />
  );
}

/** Each panel has a vertical scale of its own, from zero, or one strong input would flatten all the others. */
export function SmallCurves({ scene: { predictors, controls, site, support }, spec }: { scene: Scene; spec: Spec }) {
  let busy = false;
  const points = controls.flatMap((control, place) => {
    const { name, range, title: input } = control;
    const values = gridOf(control, [site[name]], SMALL_POINTS, support);
    const ends = range && endsOf(range, [site[name]]);
    const marks = predictors.flatMap((predictor) => {
      const { answers, fresh } = predictor.along(`small ${name}`, { site, name, values });
      const now = predictor.at("now", site).answers;
      busy ||= !fresh;
      const curve = (answers ? withJumps(answers).points : []).map((point) => ({
        point,
        kind: range ? "line" : "level",
      }));
      if (now && site[name] !== null) curve.push({ point: pointAt(now, 0, site[name]), kind: "site" });
      return curve.map(({ kind, point: { value, predicted } }, turn) => ({
        input,
        place,
        kind,
        turn,
        id: `${place} ${kind} ${kind === "site" ? 0 : turn} ${predictor.model.name} ${input}`,
        predicted,
        model: predictor.model.name,
        colour: predictor.model.colour,
        label: kind === "line" ? "" : written(value),
        along: ends ? share(ends, value as number) : (values.indexOf(value) + 0.5) / values.length,
        up: null as number | null,
      }));
    });
    const amounts = marks.map(({ predicted }) => predicted ?? 0);
    const [bottom, top] = [Math.min(0, ...amounts), Math.max(0, ...amounts)];
    for (const mark of marks) if (mark.predicted !== null) mark.up = (mark.predicted - bottom) / (top - bottom || 1);
    const labels = [
      { kind: "low", along: 0, up: 0, label: written(values[0]) },
      { kind: "high", along: 1, up: 0, label: written(values.at(-1) ?? null) },
      { kind: "tick", along: 0, up: 0, label: written(bottom, 2) },
      { kind: "tick", along: 0, up: 1, label: written(top, 2) },
    ];
    return [...marks, ...labels.map((label, i) => ({ id: `${place} ${i} ${input}`, input, place, ...label }))];
  });
  return <Chart ownWidth keyed spec={spec} data={{ points }} busy={busy} label="Predicted crashes along every input" />;
}
