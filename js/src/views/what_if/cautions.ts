// Why an answer may not be believed. crashwidgets/explain/_support.py says what a gap is.
import type { DataSupport, InputControl, LiveModel } from "../../messages";
import type { Answers, Site, Value } from "./predictor";
import { own, written } from "./scales";

/** Say, by input, which of a site's values lie beyond what one of the models was trained on. */
export function outsideRange(models: LiveModel[], site: Site): Map<string, string> {
  const found = new Map<string, string>();
  for (const [name, { low, high, levels }] of models.flatMap((model) => Object.entries(model.inputs))) {
    const value = site[name];
    if (value === null) continue;
    if (levels.length) {
      if (levels.includes(String(value))) continue;
      found.set(name, `${name} = ${value} is not among the levels that the model was fitted to.`);
    } else if (Number(value) < (low ?? -Infinity) || Number(value) > (high ?? Infinity)) {
      const ends = [low, high].map((end) => (end === null ? "?" : written(end, 4))).join(" to ");
      found.set(name, `${name} = ${written(value, 6)} is outside the training range (${ends}).`);
    }
  }
  return found;
}

/** Give a way to name the inputs among `controls` in which a site is unlike every row: the worst pair, or else a group. */
export function gapFinder(support: DataSupport | null, controls: InputControl[]) {
  const levels = new Map(controls.map((control) => [control.name, control.levels]));
  const spreads = Object.entries(support?.spreads ?? {}).filter(([name]) => levels.has(name));
  const sizes = new Map(spreads.map(([name, { cuts, rows }]) => [name, cuts.length ? cuts.length + 1 : rows.length]));
  const gaps = support?.gaps.filter(({ first, second }) => sizes.has(first) && sizes.has(second)) ?? [];
  const groups = support?.groups.filter(({ inputs }) => inputs.every((name) => sizes.has(name))) ?? [];
  const place = (name: string, cuts: number[], value: Value) => {
    if (!cuts.length) return levels.get(name)?.indexOf(value as string) ?? -1;
    return Number.isFinite(value) ? cuts.findLastIndex((cut) => cut <= (value as number)) + 1 : -1;
  };
  return (site: Site): string[] | undefined => {
    const places = new Map(spreads.map(([name, { cuts }]) => [name, place(name, cuts, site[name])]));
    let [deepest, found] = [0, undefined as string[] | undefined];
    for (const gap of gaps) {
      const [first, second] = [places.get(gap.first) ?? -1, places.get(gap.second) ?? -1];
      const depth = Math.min(first, second) < 0 ? 0 : Number(gap.depths[first * (sizes.get(gap.second) ?? 0) + second]);
      if (depth > deepest) [deepest, found] = [depth, [gap.first, gap.second]];
    }
    if (found) return found;
    return groups.find(({ inputs, merged, cells }) => {
      let cell = 0;
      for (const [i, name] of inputs.entries()) {
        const at = places.get(name) ?? -1;
        if (at < 0) return false;
        cell = (cell * (sizes.get(name) ?? 0)) / merged[i] + Math.floor(at / merged[i]);
      }
      return cells.includes(cell);
    })?.inputs;
  };
}

export function describeGap(inputs: string[], site: Site, source: string): string {
  const parts = inputs.map((name) => `${name} ${typeof site[name] === "number" ? "near" : "="} ${written(site[name])}`);
  const listed = `${parts.slice(0, -1).join(", ")} and ${parts.at(-1)}`;
  return `This combination is unlike any ${source}: none has ${parts.length > 2 ? `${listed} together` : `both ${listed}`}.`;
}

/** Say what is wrong with one model's answer. */
export function doubts(model: LiveModel, answer?: Answers): string[] {
  if (!answer) return [];
  const predicted = answer.predicted[0];
  const found = [own(model.cautions, String(answer.node[0]))];
  if (!Number.isFinite(predicted)) found.push(`no prediction, because ${answer.reason || "it is too large"}.`);
  else if (predicted < 0) found.push("the prediction is negative, so the equation does not hold at this site.");
  else if (model.most !== null && predicted > model.most * (1 + 1e-9)) {
    found.push(`the prediction is above the most that any training row had (${written(model.most, 4)}).`);
  }
  return found.flatMap((text) => (text ? `${model.name}: ${text}` : []));
}
