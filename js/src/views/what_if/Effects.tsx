// One model's inputs side by side: a tornado, a heat map of two of them, and their importance.
import { useMemo, useState } from "preact/hooks";
import type { InputControl, InputImportance } from "../../messages";
import { Chart, type Spec } from "../../parts/Chart";
import { plain, Select } from "../../parts/Inputs";
import { Notes } from "../../parts/Text";
import { gapFinder } from "./cautions";
import type { Predictor, Value } from "./predictor";
import { endsOf, gridOf, own, roundEnds, type Scene, spaced, written } from "./scales";

type Props = { scene: Scene; predictor: Predictor; spec: Spec };

const TORNADO_POINTS = 15;
const TORNADO_LEVELS = 100;
const BAR_PIXELS = 22;
const CELLS = 16;

const usedBy = ({ model }: Predictor, controls: InputControl[]) =>
  controls.filter(({ name }) => own(model.inputs, name));

/** An input that never varied in training, such as the years of a study period, has no span of data to run over. */
function varies({ model }: Predictor, { name, range }: InputControl): boolean {
  const { low, high } = model.inputs[name];
  return !range || low === null || low !== high;
}

export function Tornado({ scene: { controls, site, support }, predictor, spec }: Props) {
  const { colour } = predictor.model;
  let busy = false;
  const inputs = usedBy(predictor, controls).filter((control) => varies(predictor, control));
  const bars = inputs.flatMap((control) => {
    const { name, range, whole } = control;
    const [low, high] = own(support?.spreads, name)?.usual ?? [];
    const values =
      range && low < high
        ? spaced(endsOf({ low, high }, [site[name]]), TORNADO_POINTS, whole)
        : gridOf(control, [site[name]], range ? TORNADO_POINTS : TORNADO_LEVELS, support);
    const { answers, fresh } = predictor.along(`tornado ${name}`, { site, name, values });
    busy ||= !fresh;
    const known = (answers?.values ?? [])
      .map((value, i) => ({ value, predicted: answers?.predicted[i] as number }))
      .filter(({ predicted }) => Number.isFinite(predicted))
      .sort((a, b) => a.predicted - b.predicted);
    if (!known.length) return [];
    const [least, most] = [known[0], known[known.length - 1]];
    const [at_least, at_most] =
      least.predicted === most.predicted ? ["", "no effect"] : [written(least.value), written(most.value)];
    return { id: name, colour, input: control.title, least: least.predicted, most: most.predicted, at_least, at_most };
  });
  const ranked = bars.toSorted((a, b) => b.most - b.least - (a.most - a.least));
  const placed = ranked.map((bar, place) => ({ ...bar, place }));
  // The names are rows of their own, so that they are drawn again only when their order changes.
  const names = ranked.map(({ id, input }, place) => ({ id, input, place }));
  const amount = predictor.at("now", site).answers?.predicted[0] ?? Number.NaN;
  const now = Number.isFinite(amount) ? [{ id: 0, least: amount }] : [];
  const ends = roundEnds([amount, ...bars.flatMap(({ least, most }) => [least, most])]);
  const count = inputs.length;
  const sized = useMemo(() => ({ ...spec, height: Math.max(count, 1) * BAR_PIXELS }), [spec, count]);
  return (
    <>
      <Chart
        keyed
        spec={sized}
        data={{ bars: placed, names, now }}
        signals={{ ...ends, count }}
        busy={busy}
        label="How far each input can move the prediction"
      />
      <p class="cw-muted">
        {`Each input alone runs over ${support ? "the middle 90% of its data and this site's value" : "its range"}, or over its levels. `}
        The labels are its values at the bar's ends, and the line is the site as it is set.
      </p>
    </>
  );
}

/** Write values with just enough digits to tell them apart. */
function labelsOf(values: Value[]): string[] {
  for (let digits = 3; ; digits++) {
    const labels = values.map((value) => written(value, digits));
    if (new Set(labels).size === values.length || digits === 17) return labels;
  }
}

function nearest(values: Value[], value: Value): number {
  if (typeof value !== "number") return values.indexOf(value);
  const distances = values.map((each) => Math.abs((each as number) - value));
  return distances.indexOf(Math.min(...distances));
}

export function HeatMap({ scene, predictor, spec }: Props) {
  const [chosen, setChosen] = useState<string[]>([]);
  const used = usedBy(predictor, scene.controls);
  // Measurements such as traffic and length come first, then small counts such as lanes, and then categories.
  const rank = (control: InputControl) => {
    const { range, whole } = control;
    if (!varies(predictor, control)) return 3;
    return range ? Number(whole && range.high - range.low < CELLS) : 2;
  };
  const ranked = used.toSorted((a, b) => rank(a) - rank(b));
  const across = used.find(({ name }) => name === chosen[0]) ?? ranked[0];
  const others = ranked.filter((control) => control !== across);
  const up = others.find(({ name }) => name === chosen[1]) ?? others[0];
  if (!up) return <p class="cw-muted">A heat map needs a model with two inputs or more.</p>;
  const names = (list: InputControl[]) => plain(list.map(({ name }) => name));
  return (
    <>
      <div class="cw-row">
        <Select
          label="Across"
          value={across.name}
          choices={names(used)}
          onChange={(name) => setChosen([name, up.name])}
        />
        <Select
          label="Up"
          value={up.name}
          choices={names(others)}
          onChange={(name) => setChosen([across.name, name])}
        />
      </div>
      <Cells {...{ scene, predictor, spec, across, up }} />
    </>
  );
}

function Cells({
  scene: { site, support },
  predictor,
  spec,
  across,
  up,
}: Props & Record<"across" | "up", InputControl>) {
  const [xs, ys] = [across, up].map((control) => gridOf(control, [site[control.name]], CELLS, support));
  const [xLabels, yLabels] = [xs, ys].map(labelsOf);
  const lines = ys.map((y, row) =>
    predictor.along(JSON.stringify([across.name, up.name, row]), {
      site: { ...site, [up.name]: y },
      name: across.name,
      values: xs,
    }),
  );
  const grid = useMemo(() => {
    const findGap = gapFinder(support, [across, up]);
    return ys.flatMap((y, row) =>
      xs.map((x, column) => ({
        id: JSON.stringify([column, row, xLabels[column], yLabels[row]]),
        x: xLabels[column],
        y: yLabels[row],
        column,
        row,
        opacity: findGap({ [across.name]: x, [up.name]: y }) ? 0.3 : 1,
      })),
    );
  }, [support, across, up, xs.join(), ys.join()]);
  const cells = useMemo(
    () =>
      grid
        .map((cell) => ({ ...cell, predicted: lines[cell.row].answers?.predicted[cell.column] ?? Number.NaN }))
        .filter(({ predicted }) => Number.isFinite(predicted)),
    [grid, ...lines.map(({ answers }) => answers)],
  );
  const titled = useMemo(() => {
    const { x, y } = spec.encoding as Record<string, Spec>;
    return { ...spec, encoding: { x: { ...x, title: across.title }, y: { ...y, title: up.title } } };
  }, [spec, across.title, up.title]);
  const [column, row] = [nearest(xs, site[across.name]), nearest(ys, site[up.name])];
  const dot = Math.min(column, row) < 0 ? [] : [grid[row * xs.length + column]];
  const busy = lines.some(({ fresh }) => !fresh);
  return (
    <>
      <Chart
        keyed
        spec={titled}
        data={{ cells, site: dot }}
        signals={roundEnds(cells.map(({ predicted }) => predicted))}
        busy={busy}
        label="Predicted crashes by two inputs"
      />
      <p class="cw-muted">{`The dot is this site.${support ? ` No ${support.source} is near a faint cell.` : ""}`}</p>
    </>
  );
}

export function Importance({ colour, found, spec }: { colour: string; found?: InputImportance; spec: Spec }) {
  const shares = useMemo(
    () => Object.entries(found?.shares ?? {}).map(([input, share]) => ({ colour, input, share })),
    [colour, found],
  );
  if (!found) return <p class="cw-muted">Importance has not been worked out yet.</p>;
  return (
    <>
      {shares.length > 0 && <Chart spec={spec} data={{ shares }} label="Importance of each input" />}
      <p class="cw-muted">What the model relies on over the whole table. It does not change with the sliders.</p>
      <Notes notes={found.notes} />
    </>
  );
}
