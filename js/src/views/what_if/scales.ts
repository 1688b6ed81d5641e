// The values along an input at which curves are drawn, and how numbers are written.
import type { DataSupport, InputControl, SliderRange } from "../../messages";
import type { Answers, Predictor, Site, Value } from "./predictor";

/** What every chart of the view is drawn from. */
export interface Scene {
  predictors: Predictor[];
  controls: InputControl[];
  site: Site;
  support: DataSupport | null;
}

export type Ends = Pick<SliderRange, "low" | "high" | "log">;

/** Look up a user's name, which may be "constructor". */
export const own = <T>(record: Record<string, T> | undefined, name: string) =>
  record && Object.hasOwn(record, name) ? record[name] : undefined;

const GROUPED = new Intl.NumberFormat("en", { maximumFractionDigits: 15 });

/** Write a number to a few significant digits, keeping every digit before the point. A year gets no comma. */
export function written(value: Value, digits = 3): string {
  if (typeof value !== "number") return value ?? "blank";
  if (Math.abs(value) >= 1e15) return value.toExponential(digits - 1);
  const rounded = Math.abs(value) >= 10 ** digits - 0.5 ? Math.round(value) : Number(value.toPrecision(digits));
  return (Math.abs(rounded) < 10_000 ? `${rounded}` : GROUPED.format(rounded)).replace(/^-/, "−");
}

/** Give a slider's range, stretched to take in some values. */
export function endsOf(range: Ends, marked: Value[]): Ends {
  const numbers = marked.filter((value): value is number => Number.isFinite(value));
  const low = Math.min(range.low, ...numbers);
  return { low, high: Math.max(range.high, ...numbers), log: range.log && low > 0 };
}

/** Where a value lies between two ends, from 0 to 1. */
export const share = ({ low, high, log }: Ends, value: number) =>
  log ? Math.log(value / low) / Math.log(high / low) : (value - low) / (high - low);

export function spaced({ low, high, log }: Ends, points: number, whole: boolean): number[] {
  const inner = Array.from({ length: points - 2 }, (_, i) => (i + 1) / (points - 1))
    .map((part) => (log ? low * (high / low) ** part : low + (high - low) * part))
    .map((value) => (whole ? Math.min(Math.max(Math.round(value), low), high) : value));
  return [...new Set([low, ...inner, high])];
}

/** Give values across a number's range or, for a category, its commonest levels and those that are marked. */
export function gridOf(control: InputControl, marked: Value[], points: number, support: DataSupport | null): Value[] {
  if (control.range) return spaced(endsOf(control.range, marked), points, control.whole);
  const rows = own(support?.spreads, control.name)?.rows;
  const commonest = [...control.levels.keys()].sort((a, b) => (rows ? rows[b] - rows[a] : 0));
  const kept = commonest.slice(0, points).sort((a, b) => a - b);
  return [...new Set([...kept.map((place) => control.levels[place]), ...marked.filter((value) => value !== null)])];
}

/** Give round ends that take in some amounts. They outlast most moves, so a curve moves and its axis stays. */
export function roundEnds(amounts: Iterable<number | null>): { bottom: number; top: number } {
  let [least, most] = [Infinity, -Infinity];
  for (const amount of amounts) {
    if (amount === null || !Number.isFinite(amount)) continue;
    least = Math.min(least, amount);
    most = Math.max(most, amount);
  }
  if (least > most) return { bottom: 0, top: 1 };
  const rough = Math.max((most - least) / 5, Math.abs(most) * 1e-6) || 1;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((times) => times * power >= rough) ?? 10);
  const [first, last] = [Math.floor(least / step), Math.ceil(most / step)];
  const round = (steps: number) => Number((steps * step).toPrecision(12));
  return { bottom: round(first), top: round(Math.max(last, first + 1)) };
}

export const orNull = (value: number) => (Number.isFinite(value) ? value : null);
export type Point = { value: Value; predicted: number | null; lower: number | null; upper: number | null };

export const pointAt = (answers: Answers, i: number, value = answers.values[i]): Point => ({
  value,
  predicted: orNull(answers.predicted[i]),
  lower: orNull(answers.lower[i]),
  upper: orNull(answers.upper[i]),
});

/** Give a curve's points, with a break wherever a tree changes its rule, and the ends of each such jump. */
export function withJumps(answers: Answers): { points: Point[]; jumps: Point[] } {
  const points: Point[] = [];
  const jumps: Point[] = [];
  const { node, predicted } = answers;
  answers.values.forEach((value, i) => {
    if (i && typeof value === "number" && node[i] !== node[i - 1] && Math.min(node[i], node[i - 1]) >= 0) {
      const cut = (value + (answers.values[i - 1] as number)) / 2;
      const nothing = { value: cut, predicted: null, lower: null, upper: null };
      points.push(pointAt(answers, i - 1, cut), nothing, pointAt(answers, i, cut));
      jumps.push({ ...nothing, lower: predicted[i - 1], upper: predicted[i] });
    }
    points.push(pointAt(answers, i));
  });
  return { points, jumps };
}

/**
 * Leave out the points that lie within `slack` of a straight line between those that stay, as Douglas and Peucker do.
 * A chart's work goes by its rows, and most of a curve's are too nearly in line to be seen.
 */
export function thinned(points: Point[], ends: Ends, parts: ("predicted" | "lower" | "upper")[], slack: number) {
  const along = points.map(({ value }) => share(ends, value as number));
  const kept = points.map(() => false);
  const keep = (first: number, last: number) => {
    kept[first] = kept[last] = true;
    let [furthest, most] = [-1, slack];
    for (const part of parts) {
      const start = points[first][part] as number;
      const slope = ((points[last][part] as number) - start) / (along[last] - along[first] || 1);
      for (let i = first + 1; i < last; i++) {
        const off = Math.abs((points[i][part] as number) - start - slope * (along[i] - along[first]));
        if (off <= most) continue;
        furthest = i;
        most = off;
      }
    }
    if (furthest < 0) return;
    keep(first, furthest);
    keep(furthest, last);
  };
  let first = 0;
  for (let i = 0; i <= points.length; i++) {
    if (i < points.length && parts.every((part) => points[i][part] !== null)) continue;
    // One blank point is enough to break the line.
    if (first < i) {
      keep(first, i - 1);
      kept[i] = true;
    }
    first = i + 1;
  }
  return points.filter((_, i) => kept[i]);
}
