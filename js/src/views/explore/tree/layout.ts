// Where each node of the diagram goes, and what colour it takes.
import type { TreeForm } from "../../../messages";
import { counted } from "../../../parts/Text";
import { figure, type Item, levelNames } from "./shape";

export const BOX = 34;
export const MARGIN = 14;
const STEP = 82;
const BARE_STEP = 18;
const GAP = 10;
/** Below this zoom the words stop shrinking, and are left out where there is no room for them. */
export const LEGIBLE = 0.8;

export interface Place {
  item: Item;
  up?: Place;
  isOpen: boolean;
  /** The words on the branch that leads here, and the two lines in the node. */
  edge: string;
  title: string;
  detail: string;
  width: number;
  /** The width with the branch's words. */
  reach: number;
  x: number;
  /** The least zoom, as a share of the words' own, at which they clear their neighbours'. */
  needs: number;
}

export interface Plan {
  places: Place[];
  width: number;
}

const WIDE = new Set("ABCDEFGHIJKLMNOPQRSTUVWXYZmw≤≥<>=≠%");

/** An estimate, so that a thousand nodes need not be measured. Capitals and scripts other than Latin are wider. */
export function textWidth(text: string): number {
  let width = 0;
  for (const letter of text) width += letter > "\u2e7f" ? 12.5 : WIDE.has(letter) ? 8.8 : 6.8;
  return width;
}

function edgeText(item: Item, form: TreeForm): string {
  const { answer, levels, up } = item;
  if (!up) return "";
  const words = levels ? answer.replace(/^(= |in )|[{}]/g, "").replace(/^not in /, "not ") : answer;
  const isLong = levels && levels.length > 1 && words.length > 20;
  return isLong ? `${levelNames(item, form)[0]}, ${levels.length - 1} more` : words;
}

/** Each node's words when folded and when open. Folding one branch must not write a thousand others' again. */
const DESCRIBED = [new WeakMap<Item, Place>(), new WeakMap<Item, Place>()];

function described(item: Item, open: boolean, form: TreeForm): Place {
  const known = DESCRIBED[Number(open)];
  if (!known.has(item)) known.set(item, describe(item, open, form));
  return { ...(known.get(item) as Place) };
}

function describe(item: Item, open: boolean, form: TreeForm): Place {
  const rows = item.rows === null ? "" : counted(item.rows, "row");
  const predicted = figure(item.predicted);
  let [title, detail] = [`+ ${counted(item.rules, "rule")}`, rows];
  if (item.rule) [title, detail] = [item.rule, predicted];
  else if (open) title = item.children[0].name;
  const [edge, width] = [edgeText(item, form), Math.max(textWidth(title), 0.88 * textWidth(detail), 26) + 18];
  return {
    item,
    isOpen: open,
    edge,
    title,
    detail,
    width,
    reach: Math.max(width, textWidth(edge) + 4),
    x: 0,
    needs: 0,
  };
}

/** Push each pair of subtrees together until their outlines nearly touch, as Reingold and Tilford do. */
export function plan(visible: Item[], isOpen: (item: Item) => boolean, form: TreeForm): Plan {
  const places = new Map(visible.map((item) => [item, described(item, isOpen(item), form)]));
  const outlines = new Map<Item, [low: number, high: number][]>();
  for (const [item, place] of [...places].reverse()) {
    const outline: [number, number][] = [[-place.reach / 2, place.reach / 2]];
    const [left, right] = item.children.map((child) => outlines.get(child));
    if (left && right) {
      const half = Math.max(...left.slice(0, right.length).map(([, high], i) => high - right[i][0] + GAP)) / 2;
      item.children.forEach((child, side) => {
        Object.assign(places.get(child) as Place, { up: place, x: side ? half : -half });
      });
      for (let i = 0; i < Math.max(left.length, right.length); i++) {
        outline.push([
          left[i] ? left[i][0] - half : right[i][0] + half,
          right[i] ? right[i][1] + half : left[i][1] - half,
        ]);
      }
    }
    outlines.set(item, outline);
  }
  const whole = outlines.get(visible[0]) ?? [];
  const low = Math.min(...whole.map(([end]) => end));
  const latest: Place[] = [];
  for (const place of places.values()) {
    place.x += place.up ? place.up.x : -low;
    const neighbour = latest[place.item.level];
    if (neighbour) {
      place.needs = (place.reach + neighbour.reach) / 2 / (place.x - neighbour.x);
      neighbour.needs = Math.max(neighbour.needs, place.needs);
    }
    latest[place.item.level] = place;
  }
  return { places: [...places.values()], width: Math.max(...whole.map(([, end]) => end)) - low };
}

/** A plan at one zoom. A level in which no node has room for words is drawn shallow, so an overview is not tall. */
export function zoomed({ places, width }: Plan, zoom: number) {
  const size = Math.max(zoom, LEGIBLE);
  const hasWords = (place: Place) => place.needs <= zoom / size;
  const isWorded: boolean[] = [];
  const counts: [worded: number, all: number][] = [];
  for (const place of places) {
    const [worded, all] = counts[place.item.level] ?? [0, 0];
    counts[place.item.level] = [worded + Number(hasWords(place)), all + 1];
  }
  const tops: number[] = [];
  counts.forEach(([worded, all], level) => {
    isWorded[level] = (!level || isWorded[level - 1]) && 2 * worded >= all;
    const afterWords = isWorded[level - 1] ? (BOX / 2) * size : 0;
    tops[level] = level
      ? tops[level - 1] + (isWorded[level] ? STEP * size : BARE_STEP + afterWords)
      : MARGIN + (BOX / 2) * size;
  });
  const worded = (place: Place) => isWorded[place.item.level] && hasWords(place);
  // Words that have stopped shrinking stick out beyond the plan's own ends.
  const spill = Math.max(
    0,
    ...places.filter(worded).map(({ x, reach }) => (reach / 2) * size - Math.min(x, width - x) * zoom),
  );
  return {
    size,
    worded,
    x: (place: Place) => MARGIN + spill + place.x * zoom,
    y: (place: Place) => tops[place.item.level],
    width: width * zoom + 2 * (MARGIN + spill),
    height: tops[tops.length - 1] + (BOX / 2) * size + MARGIN,
  };
}

const BLUES = ["#e1edf8", "#a9cfe8", "#62a8d4", "#2270b4", "#0b3d7e"];

export interface Colours {
  classes: { colour: string; ink: string; label: string }[];
  /** A prediction's class, or -1 if there is none. */
  of: (predicted?: number | null) => number;
}

/** Up to five classes with about as many rules in each, since predictions are very skewed. */
export function colours(predictions: (number | null | undefined)[]): Colours {
  const sorted = predictions.filter((value) => value != null).sort((a, b) => a - b);
  const fifths = [1, 2, 3, 4].map((fifth) => sorted[Math.floor((fifth * sorted.length) / 5)]);
  const breaks = [...new Set(fifths.map((value) => Number(value?.toPrecision(2))))].filter((cut) => cut > sorted[0]);
  const label = (i: number) => {
    if (!breaks.length) return [...new Set([sorted[0], sorted.at(-1)].map((end) => figure(end)))].join(" to ");
    if (!i) return `under ${figure(breaks[0])}`;
    return i === breaks.length
      ? `${figure(breaks[i - 1])} or more`
      : `${figure(breaks[i - 1])} to ${figure(breaks[i])}`;
  };
  const classes = Array.from({ length: sorted.length && breaks.length + 1 }, (_, i) => {
    const shade = Math.round((4 * i) / (breaks.length || 1));
    return { colour: BLUES[shade], ink: shade > 2 ? "#fff" : "#111", label: label(i) };
  });
  return { classes, of: (value) => (value == null ? -1 : breaks.filter((cut) => value >= cut).length) };
}
