// A rule's equation as a row per input, and as text.
import type { TreeForm, TreeValues } from "../../../messages";
import { figure, type Item, wayTo } from "./shape";

export interface LevelEffect {
  effect: string;
  names: string[];
  isOwn: boolean;
}

/** `share` is added to the others' in a linear equation, and multiplies them in a log-linear one. */
export interface Row {
  name: string;
  /** The input's place in the form, if it has one. */
  input?: number;
  effect: string;
  /** A category's net effects, the greatest first, where they differ. */
  levels?: LevelEffect[];
  value: string;
  share: number;
}

const signed = (value: number) => (value > 0 ? "+" : "") + figure(value);

/** A factor near 1 needs more digits to say anything. */
export function factor(value: number): string {
  const zeros = value === 1 ? 0 : Math.floor(-Math.log10(Math.abs(value - 1)));
  return `× ${figure(value, Math.min(3 + Math.max(zeros, 0), 12))}`;
}

/** The levels of each category that can reach a node. */
function levelsAt(item: Item): Map<string, number[]> {
  return new Map(wayTo(item).flatMap((step) => (step.levels ? [[step.name, step.levels] as const] : [])));
}

export function equationRows(form: TreeForm, item: Item, weights: number[], site: TreeValues | null): Row[] {
  const { is_log: isLog, scale } = form;
  const shareOf = (sum: number) => (isLog ? Math.exp(sum) : sum * scale);
  const effectOf = (sum: number) => (isLog ? `× ${figure(Math.exp(sum))}` : signed(sum * scale));
  const power = (name: string, exponent: number, value: number, input?: number): Row => ({
    name,
    input,
    effect: exponent === 1 ? "in proportion" : `to the power ${figure(exponent)}`,
    value: figure(value, 5),
    share: value ** exponent,
  });
  const possible = levelsAt(item);
  const exposure = new Map(form.exposure.map((name, i) => [name, site?.exposure[i] ?? Number.NaN]));
  const constant = shareOf(weights[0]) * (isLog ? scale : 1);
  const rows: Row[] = [{ name: "constant", effect: figure(constant), value: "", share: constant }];

  form.inputs.forEach(({ name, levels, log_of: logged }, input) => {
    const own = form.terms.flatMap((term, i) =>
      term.input === input && weights[i + 1] ? [{ among: term.levels, weight: weights[i + 1] }] : [],
    );
    if (!own.length) return;
    const x = site?.x[input] ?? Number.NaN;
    if (levels.length) {
      const net = (code: number) =>
        own.reduce((sum, { among, weight }) => sum + weight * (among ? Number(among.includes(code)) : code), 0);
      // A site whose level no training row brought here can still arrive, by a surrogate split.
      const codes = [...new Set([...(possible.get(name) ?? levels.keys()), ...(x in levels ? [x] : [])])];
      if (!codes.some(net)) return;
      const groups = new Map<string, LevelEffect>();
      for (const code of codes.sort((a, b) => net(b) - net(a))) {
        const effect = effectOf(net(code));
        const group = groups.get(effect) ?? { effect, names: [], isOwn: false };
        groups.set(effect, { effect, names: [...group.names, levels[code]], isOwn: group.isOwn || code === x });
      }
      const effects = [...groups.keys()];
      rows.push({
        name,
        input,
        effect: effects.length > 1 ? `${effects.at(-1)} to ${effects[0]}` : effects[0],
        levels: effects.length > 1 ? [...groups.values()] : undefined,
        value: levels[x] ?? "",
        share: site ? shareOf(net(x)) : Number.NaN,
      });
      return;
    }
    const slope = own.reduce((sum, { weight }) => sum + weight, 0);
    if (isLog && logged) {
      rows.push(power(logged, slope + Number(exposure.delete(logged)), Math.exp(x), input));
    } else {
      const effect = `${isLog ? factor(Math.exp(slope)) : effectOf(slope)} per unit`;
      rows.push({ name, input, effect, value: figure(x, 5), share: shareOf(slope * x) });
    }
  });
  return [...rows, ...[...exposure].map(([name, value]) => power(name, 1, value))];
}

export const predictionOf = (form: TreeForm, rows: Row[]) =>
  rows.reduce((total, { share }) => (form.is_log ? total * share : total + share), form.is_log ? 1 : 0);

function written(form: TreeForm, write: (value: number) => string, constant: number, terms: string[]): string {
  const sum = [write(constant), ...terms].join(" ");
  const factors = form.scale === 1 ? [] : [write(form.scale)];
  if (!form.is_log) factors.push(factors.length ? `(${sum})` : sum);
  else if (terms.length) factors.push(...form.exposure, `exp(${sum})`);
  else factors.push(write(Math.exp(constant)), ...form.exposure);
  return `${form.target} = ${factors.join(" × ")}`;
}

const term = (write: (value: number) => string, weight: number, name: string) =>
  `${weight < 0 ? "-" : "+"} ${write(Math.abs(weight))} × ${name}`;

/** The equation term by term, as `fit.rules` has it. */
export function exactText(form: TreeForm, [constant, ...weights]: number[]): string {
  const write = (value: number) => String(Number(value.toPrecision(8)));
  const terms = form.terms.flatMap(({ name }, i) => (weights[i] ? term(write, weights[i], name) : []));
  return written(form, write, constant, terms);
}

/** The equation in a line, with each category's terms named as one effect. */
export function briefText(form: TreeForm, [constant, ...weights]: number[]): string {
  const write = (value: number) => String(Number(value.toPrecision(4)));
  const used = form.terms.map((entry, i) => ({ ...entry, weight: weights[i] })).filter(({ weight }) => weight);
  const numbers = used.filter(({ levels }) => !levels).map(({ weight, name }) => term(write, weight, name));
  const effects = used.filter(({ levels }) => levels).map(({ input }) => `+ effect of ${form.inputs[input].name}`);
  return written(form, write, constant, [...numbers, ...new Set(effects)]);
}
