// A site's cells -> numbers, and places among a category's levels or a model's known sites.
import type { Input, Level, Member } from "./statement";

export type Cell = number | string | boolean | null | undefined;

const PLAIN_NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

/** One input of the site in hand. */
export class Reading {
  readonly number = new Float64Array(1);
  /** A category's or a label's text, or "" where it is missing. */
  text = "";
  missing = true;
  usable = false;

  constructor(
    readonly input: Input,
    private readonly blanks: ReadonlySet<string>,
  ) {}

  read(cell: Cell): void {
    const { kind, optional, positive } = this.input;
    let value = Number.NaN;
    if (kind === "number" && (typeof cell === "number" || typeof cell === "boolean")) {
      value = Number(cell);
      this.missing = Number.isNaN(value);
    } else {
      const text = asText(cell);
      this.missing = this.blanks.has(text.toLowerCase());
      this.text = this.missing ? "" : text;
      if (kind === "number" && PLAIN_NUMBER.test(text)) value = Number(text);
    }
    this.number[0] = value;
    if (this.missing) this.usable = optional;
    else this.usable = kind !== "number" || (Number.isFinite(value) && (value > 0 || !positive));
  }
}

/** Name a cell as Python does. */
export function asText(cell: Cell): string {
  if (typeof cell === "boolean") return cell ? "True" : "False";
  if (typeof cell === "number" && cell !== 0 && Math.abs(cell) < 1e-4) {
    return cell.toExponential().replace(/e-(\d)$/, "e-0$1");
  }
  return String(cell ?? "").trim();
}

/** Reduce a level's name to what must match. Upper case folds ß and ς as Python does, but must spare the dotless ı. */
export function levelKey(name: string): string {
  const spaced = name.normalize("NFKC").trim().replace(/\s+/g, " ");
  return spaced.toLowerCase().replace(/[^ı]+/g, (part) => part.toUpperCase());
}

export function levelFinder(node: Level, reading: Reading): () => number {
  const exact = new Map(node.levels.map((name, place) => [name, place]));
  const loose = new Map(node.levels.map((name, place) => [levelKey(name), place]));
  const otherwise = node.otherwise ?? Number.NaN;
  return () =>
    reading.missing ? Number.NaN : (exact.get(reading.text) ?? loose.get(levelKey(reading.text)) ?? otherwise);
}

/** Find a site by its exact name or else whatever zeros pad its number, unless two sites would then be alike. */
export function memberFinder(node: Member, readings: Reading[]): () => number {
  const unpadded = (names: string[]) => JSON.stringify(names.map((name) => name.replace(/^0*(\d+?)(\.0+)?$/, "$1")));
  const exact = new Map(node.members.map((names, place) => [JSON.stringify(names), place]));
  const loose = new Map<string, number>();
  node.members.map(unpadded).forEach((key, place) => {
    loose.set(key, loose.has(key) ? -1 : place);
  });
  return () => {
    const names = readings.map((reading) => reading.text);
    return exact.get(JSON.stringify(names)) ?? loose.get(unpadded(names)) ?? -1;
  };
}
