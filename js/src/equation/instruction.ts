// An instruction fills its own array from its operands' arrays, and allocates nothing when it is run.

export type Values = Float64Array;

export interface Instruction {
  out: Values;
  run(): void;
}

export function scalar(value: () => number): Instruction {
  const out = new Float64Array(1);
  const run = () => {
    out[0] = value();
  };
  return { out, run };
}

export function vector(size: number, fill: (out: Values) => void): Instruction {
  const out = new Float64Array(size);
  return { out, run: () => fill(out) };
}
