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
const MOST_LEVELS = 40;

/** Look up a user's name, which may be "constructor". */
export const own = <T>(record: Record<string, T> | undefined, name: string) =>
  record && Object.hasOwn(record, name) ? record[name] : undefined;

const GROUPED = new Intl.NumberFormat("en", { maximumFractionDigits: 0, useGrouping: "min2" as never });

/** Write a number to a few significant digits, keeping every digit before the point. */
export function written(value: Value, digits = 3): string {
  if (typeof value !== "number") return value ?? "blank";
  if (Math.abs(value) >= 1e15) return value.toExponential(digits - 1);
  const text = Math.abs(value) >= 10 ** digits - 0.5 ? GROUPED.format(value) : `${Number(value.toPrecision(digits))}`;
  return text.replace(/^-/, "−");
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
  const kept = commonest.slice(0, Math.min(points, MOST_LEVELS)).sort((a, b) => a - b);
  return [...new Set([...kept.map((place) => control.levels[place]), ...marked.filter((value) => value !== null)])];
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
