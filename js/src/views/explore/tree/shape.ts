// A tree as it is now shown: its nodes linked up, after any pruning.
import type { TreeContent, TreeForm, TreeNode } from "../../../messages";

export interface Item extends TreeNode {
  up: Item | null;
  children: Item[];
  level: number;
  /** The condition that leads here from the parent. */
  test: string;
  /** A leaf's name, or "" for a branch. A pruned branch is named after the rules that it stands for. */
  rule: string;
  isPruned: boolean;
  /** How many rules are left at or below it. */
  rules: number;
}

export interface Shape {
  /** In reading order. */
  items: Item[];
  /** A node that has been pruned away gives the leaf that stands for it. */
  byId: Map<number, Item>;
}

/** What the rules and the diagram both need. */
export interface Folding {
  visible: Item[];
  isOpen: (item: Item) => boolean;
  onFold: (item: Item, open: boolean) => void;
  selected: Item;
  onSelect: (item: Item) => void;
  path: Set<Item>;
  matches: Set<Item>;
}

export function shapeOf({ nodes, form }: TreeContent, isPruned: (id: number) => boolean): Shape {
  const items: Item[] = [];
  const byId = new Map<number, Item>();
  for (const node of nodes) {
    const up = byId.get(nodes[node.parent]?.id) ?? null;
    if (up?.rule) {
      byId.set(node.id, up);
      continue;
    }
    const pruned = node.leaves > 1 && isPruned(node.id);
    const numbers = pruned ? `${node.first}–${node.first + node.leaves - 1}` : node.first;
    const rule = pruned || node.leaves === 1 ? form.prefix + numbers : "";
    const item: Item = {
      ...node,
      up,
      children: [],
      level: up ? up.level + 1 : 0,
      test: `${node.name} ${node.answer}`.trim(),
      rule,
      isPruned: pruned,
      rules: rule ? 1 : node.leaves,
    };
    up?.children.push(item);
    items.push(item);
    byId.set(node.id, item);
  }
  for (const item of items.toReversed()) {
    if (item.children.length) item.rules = item.children[0].rules + item.children[1].rules;
  }
  return { items, byId };
}

/** How many levels lie under the root, before any pruning. */
export function depthOf(nodes: TreeNode[]): number {
  const levels: number[] = [];
  for (const { parent } of nodes) levels.push(parent < 0 ? 0 : levels[parent] + 1);
  return levels.reduce((deepest, level) => Math.max(deepest, level));
}

/** The nodes from the root down to this one. */
export function wayTo(item: Item | null | undefined): Item[] {
  const way = [];
  for (let step = item; step; step = step.up) way.push(step);
  return way.reverse();
}

/** The names of all the levels that a node's own test lets through. */
export function levelNames(item: Item, form: TreeForm): string[] {
  const input = item.levels && form.inputs.find(({ name }) => name === item.name);
  return input ? (item.levels ?? []).map((code) => input.levels[code]) : [];
}

/** A node's own test with every level spelt out. */
export function wholeTest(item: Item, form: TreeForm): string {
  const names = levelNames(item, form);
  return names.length > 1 ? `${item.name} in {${names.join(", ")}}` : item.test;
}

/** Whether a later test on the way says all that this one does. */
export function isOvertaken(step: Item, way: Item[]): boolean {
  const side = (item: Item) => (item.levels ? null : item.up?.children.indexOf(item));
  // "Not A" speaks only of the levels that the tests above it have left.
  const standsAlone = (item: Item) => !/^(≠|not )/.test(item.answer);
  return way
    .slice(step.level + 1)
    .some((later) => later.name === step.name && side(later) === side(step) && standsAlone(later));
}

/** The nodes that a search finds, and the branches above them. */
export function find(items: Item[], form: TreeForm, search: string) {
  const text = search.trim().toLowerCase();
  const has = (item: Item) =>
    item.rule.toLowerCase() === text || [item.test, wholeTest(item, form)].some((t) => t.toLowerCase().includes(text));
  const matches = new Set(text ? items.filter(has) : []);
  const above = new Set<Item>();
  for (const match of matches) for (let up = match.up; up && !above.has(up); up = up.up) above.add(up);
  return { matches, above };
}

/** The keys of a tree, which are the same however it is drawn. */
export function onTreeKey(event: KeyboardEvent, item: Item, { visible, isOpen, onFold, onSelect }: Folding) {
  const go = (target?: Item | null) => target && onSelect(target);
  const row = visible.indexOf(item);
  const open = isOpen(item);
  const toggle = () => !item.rule && onFold(item, !open);
  const actions: Record<string, () => unknown> = {
    ArrowDown: () => go(visible[row + 1]),
    ArrowUp: () => go(visible[row - 1]),
    Home: () => go(visible[0]),
    End: () => go(visible.at(-1)),
    ArrowRight: () => (open ? go(visible[row + 1]) : toggle()),
    ArrowLeft: () => (open ? toggle() : go(item.up)),
    Enter: toggle,
    " ": toggle,
  };
  if (!actions[event.key] || event.shiftKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  actions[event.key]();
}

const GROUPED = new Intl.NumberFormat("en", { maximumFractionDigits: 15 });

/** A number to a few significant digits, keeping every digit before the point. */
export function figure(value: number | null | undefined, digits = 3): string {
  if (value == null || !Number.isFinite(value)) return "";
  const size = Math.abs(value);
  if (size && (size < 1e-6 || size >= 1e12)) return value.toExponential(digits - 1).replace(/^-/, "−");
  const shown = size >= 10 ** digits ? Math.round(size) : Number(size.toPrecision(digits));
  return (value < 0 ? "−" : "") + GROUPED.format(shown);
}
