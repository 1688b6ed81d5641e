// One model's answers: from its statement within the frame where that is quick, and otherwise a little later.
import { Equation } from "../../equation/equation";
import type { LiveModel, SweepRequest, Swept } from "../../messages";

export type Value = number | string | null;
export type Site = Record<string, Value>;

/** The answers at each of `values`. `rule` and `reason` are those of the first. */
export interface Answers {
  values: Value[];
  predicted: ArrayLike<number>;
  lower: ArrayLike<number>;
  upper: ArrayLike<number>;
  node: ArrayLike<number>;
  rule: string;
  reason: string;
}

/** `fresh` is false while `answers` are missing, or those of earlier settings. */
export type Latest = { answers?: Answers; fresh: boolean };
/** With `jumps`, a tree is tried more finely wherever its rule changes: at whole numbers only, or at any. */
export type Sweep = SweepRequest & { limits?: boolean; jumps?: "whole" | "any" };
export type Ask = (sweeps: SweepRequest[]) => Promise<Swept[] | undefined>;

/** The milliseconds that one model may take before the page is let draw. */
const BUDGET = 6;
const FINER = 8;

export class Predictor {
  private readonly equations = new Map<boolean, Equation>();
  private readonly known = new Map<string, { sweep: Sweep; answers: Answers }>();
  private readonly wanted = new Map<string, Sweep>();
  private spent = 0;
  private behind = false;
  private asking = false;

  constructor(
    readonly model: LiveModel,
    private readonly ask: Ask,
    private readonly redraw: () => void,
  ) {}

  /** Give the answer at one site. `slot` names what it is for, so that an earlier one can stand in meanwhile. */
  at(slot: string, site: Site): Latest {
    return this.along(slot, { site, name: "", values: [null], limits: true });
  }

  /** Give the answers along one input. */
  along(slot: string, sweep: Sweep): Latest {
    const known = this.known.get(slot);
    this.wanted.delete(slot);
    if (known && isSame(known.sweep, sweep)) return { answers: known.answers, fresh: true };
    if (!this.model.statement) {
      this.wanted.set(slot, sweep);
      queueMicrotask(() => this.askKernel());
    } else if (this.spent < BUDGET || !sweep.name) {
      const answers = this.timed(sweep);
      this.known.set(slot, { sweep, answers });
      return { answers, fresh: true };
    } else this.behind = true;
    return { answers: known?.answers, fresh: false };
  }

  private timed(sweep: Sweep): Answers {
    if (!this.spent) {
      setTimeout(() => {
        this.spent = 0;
        if (this.behind) this.redraw();
        this.behind = false;
      });
    }
    const start = performance.now();
    const answers = this.evaluate(sweep);
    // A site's own answer is never put off, and must not use up the time of the first curve.
    this.spent += (sweep.name ? performance.now() - start : 0) + 1e-6;
    return answers;
  }

  private evaluate({ site, name, values, limits = false, jumps }: Sweep): Answers {
    const equation = this.equations.get(limits) ?? new Equation(this.model.statement as never, { limits });
    this.equations.set(limits, equation);
    let curve = equation.curve(site, name, values);
    for (let round = 0; jumps && round < 2; round++) {
      const finer = aroundJumps(values as number[], curve.node, jumps === "whole");
      if (finer.length === values.length) break;
      values = finer;
      curve = equation.curve(site, name, values);
    }
    const rule = equation.statement.rule?.names[curve.node[0]] ?? "";
    return { ...curve, values, rule, reason: name ? "" : equation.reason(site) };
  }

  /** Keep one request on its way at a time, so that a drag cannot build up a queue in the kernel. */
  private async askKernel() {
    if (this.asking || !this.wanted.size) return;
    const batch = [...this.wanted];
    this.wanted.clear();
    this.asking = true;
    const replies = await this.ask(batch.map(([, { site, name, values }]) => ({ site, name, values })));
    this.asking = false;
    batch.forEach(([slot, sweep], index) => {
      const reply = replies?.[index];
      const numbers = (part: "predicted" | "lower" | "upper") =>
        sweep.values.map((_, i) => reply?.[part][i] ?? Number.NaN);
      const answers = {
        ...(reply ?? { node: [], rule: "", reason: "Python could not work it out" }),
        values: sweep.values,
        predicted: numbers("predicted"),
        lower: numbers("lower"),
        upper: numbers("upper"),
      };
      this.known.set(slot, { sweep, answers });
    });
    this.wanted.clear();
    this.redraw();
  }
}

/** Whether two sweeps have the same answers. The site's own value of the input that is swept plays no part. */
function isSame(a: Sweep, b: Sweep): boolean {
  if (a.name !== b.name || a.values.length !== b.values.length) return false;
  for (const site of [a.site, b.site])
    for (const name in site) if (name !== a.name && !Object.is(a.site[name], b.site[name])) return false;
  return a.values.every((value, i) => value === b.values[i]);
}

/** Add values between each pair of neighbours that fall under different rules. */
function aroundJumps(values: number[], node: ArrayLike<number>, whole: boolean): number[] {
  const finer = values.flatMap((value, i) => {
    if (i + 1 === values.length || node[i] === node[i + 1]) return [value];
    const between = Array.from({ length: FINER }, (_, step) => value + ((values[i + 1] - value) * step) / FINER);
    return whole ? between.map((each, step) => (step ? Math.round(each) : each)) : between;
  });
  return [...new Set(finer)].sort((a, b) => a - b);
}
