// A statement, compiled once into a list of instructions. Nothing in a statement is ever run as code.
import { type Cell, levelFinder, memberFinder, Reading } from "./inputs";
import { type Instruction, scalar } from "./instruction";
import { instruction } from "./operations";
import { type Node, type Statement, VERSION } from "./statement";

export type Site = Readonly<Record<string, Cell>>;

/** Every number is NaN for a site that cannot be used, and the limits are NaN for a fit that has none. */
export interface Answer {
  predicted: number;
  lower: number;
  upper: number;
  /** The node of a tree that the site reaches, or -1. */
  node: number;
  rule: string | null;
}

export interface Curve {
  predicted: Float64Array;
  lower: Float64Array;
  upper: Float64Array;
  node: Int32Array;
}

/** Where a node's value is kept, and the inputs on which it depends. */
interface Value {
  out: Float64Array;
  reads: Reading[];
}

export class Equation {
  private readonly readings = new Map<string, Reading>();
  private readonly steps = new Map<number, Value>();
  private readonly program: Instruction[] = [];
  /** The part of the program that a change of each input calls for. */
  private readonly after = new Map<Reading, Instruction[]>();
  private readonly checks: { step: string; out: Float64Array; excuses: Reading[] }[] = [];
  private readonly inputs: Reading[];
  private readonly results: Record<"mean" | "lower" | "upper" | "node", Float64Array>;

  /** With `limits: false`, the confidence interval is left out, and so is its cost. */
  constructor(
    readonly statement: Statement,
    { limits = true } = {},
  ) {
    if (statement.version !== VERSION) {
      throw new Error(`This model is stated in version ${statement.version}, and this page reads version ${VERSION}.`);
    }
    const blanks = new Set(statement.blanks);
    this.inputs = statement.inputs.map((input) => new Reading(input, blanks));
    for (const reading of this.inputs) {
      this.readings.set(reading.input.name, reading);
      this.after.set(reading, []);
    }
    statement.steps.forEach(({ name: step, finite_unless_missing: names }, index) => {
      if (names)
        this.checks.push({ step, out: this.step(index).out, excuses: names.map((name) => this.reading(name)) });
    });
    const band = limits ? statement.limits : null;
    this.results = {
      mean: this.compile(statement.mean).out,
      lower: this.compile(band?.lower ?? Number.NaN).out,
      upper: this.compile(band?.upper ?? Number.NaN).out,
      node: this.compile(statement.rule?.node ?? -1).out,
    };
  }

  /** Give a site's prediction, its confidence interval and its rule. */
  at(site: Site): Answer {
    this.load(site);
    if (!this.isUsable()) return { predicted: Number.NaN, lower: Number.NaN, upper: Number.NaN, node: -1, rule: null };
    const { mean, lower, upper, node } = this.results;
    const rule = this.statement.rule?.names[node[0]] ?? null;
    return { predicted: mean[0], lower: lower[0], upper: upper[0], node: node[0], rule };
  }

  /** Give the answers as one input takes each of `values`. They are all alike if the model lacks that input. */
  curve(site: Site, name: string, values: ArrayLike<Cell>): Curve {
    const empty = () => new Float64Array(values.length).fill(Number.NaN);
    const curve = { predicted: empty(), lower: empty(), upper: empty(), node: new Int32Array(values.length).fill(-1) };
    const { mean, lower, upper, node } = this.results;
    const moving = this.readings.get(name);
    const program = (moving && this.after.get(moving)) ?? [];
    this.load(site);
    for (let i = 0; i < values.length; i++) {
      moving?.read(values[i]);
      for (const step of program) step.run();
      if (!this.isUsable()) continue;
      curve.predicted[i] = mean[0];
      curve.lower[i] = lower[0];
      curve.upper[i] = upper[0];
      curve.node[i] = node[0];
    }
    return curve;
  }

  /** Say why a site has no prediction, or give "" if it has one. */
  reason(site: Site): string {
    this.load(site);
    const bad = this.inputs.find((reading) => !reading.usable);
    if (!bad) return this.isUsable() ? "" : `${this.failedCheck()?.step} is undefined`;
    if (bad.missing) return `${bad.input.name} is missing`;
    return `${bad.input.name} ${Number.isFinite(bad.number[0]) ? "is zero or negative" : "is not a number"}`;
  }

  private load(site: Site): void {
    for (const [name, reading] of this.readings) reading.read(Object.hasOwn(site, name) ? site[name] : null);
    for (const step of this.program) step.run();
  }

  private isUsable(): boolean {
    for (const reading of this.inputs) if (!reading.usable) return false;
    return !this.failedCheck();
  }

  private failedCheck() {
    return this.checks.find(({ out, excuses }) => !Number.isFinite(out[0]) && !excuses.some(({ missing }) => missing));
  }

  private reading(name: string): Reading {
    const reading = this.readings.get(name);
    if (!reading) throw new Error(`The statement uses "${name}", which is not among its inputs.`);
    return reading;
  }

  private step(index: number): Value {
    const value = this.steps.get(index) ?? this.compile(this.statement.steps[index].value);
    this.steps.set(index, value);
    return value;
  }

  private compile(node: Node): Value {
    if (typeof node === "number") return { out: Float64Array.of(node), reads: [] };
    switch (node.op) {
      case "step":
        return this.step(node.index);
      case "column":
        return { out: this.reading(node.name).number, reads: [this.reading(node.name)] };
      case "level":
        return this.add(scalar(levelFinder(node, this.reading(node.name))), [this.reading(node.name)]);
      case "member": {
        const reads = node.names.map((name) => this.reading(name));
        return this.add(scalar(memberFinder(node, reads)), reads);
      }
      case "item": {
        const { out, reads } = this.compile(node.of[0]);
        return { out: out.subarray(node.place, node.place + 1), reads };
      }
    }
    const operands = node.of.map((operand) => this.compile(operand));
    const arrays = operands.map(({ out }) => out);
    return this.add(instruction(node, arrays), [...new Set(operands.flatMap(({ reads }) => reads))]);
  }

  private add(step: Instruction, reads: Reading[]): Value {
    if (reads.length) this.program.push(step);
    else step.run();
    for (const reading of reads) this.after.get(reading)?.push(step);
    return { out: step.out, reads };
  }
}
