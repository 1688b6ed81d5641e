// Each operation of a statement as an instruction.
import { type Instruction, scalar, type Values, vector } from "./instruction";
import { dot, matrix, quadratic, quantile, splines } from "./numerics";
import type { Binary, Numbers, Operation, Tree, Unary } from "./statement";

const UNARY: Record<Unary, (x: number) => number> = {
  negate: (x) => -x,
  log: Math.log,
  log1p: Math.log1p,
  sqrt: Math.sqrt,
  exp: Math.exp,
  tanh: Math.tanh,
};

const unlessMissing = (a: number, b: number, value: number | boolean) =>
  Number.isNaN(a) || Number.isNaN(b) ? Number.NaN : Number(value);

const BINARY: Record<Exclude<Binary, "+" | "*">, (a: number, b: number) => number> = {
  "-": (a, b) => a - b,
  "/": (a, b) => a / b,
  // JavaScript alone takes ±1 to an infinite power for NaN.
  "**": (a, b) => unlessMissing(a, b, Math.abs(a) === 1 && !Number.isFinite(b) ? 1 : a ** b),
  min: Math.min,
  max: Math.max,
  "<": (a, b) => unlessMissing(a, b, a < b),
  "<=": (a, b) => unlessMissing(a, b, a <= b),
  ">": (a, b) => unlessMissing(a, b, a > b),
  ">=": (a, b) => unlessMissing(a, b, a >= b),
  "==": (a, b) => unlessMissing(a, b, a === b),
  "!=": (a, b) => unlessMissing(a, b, a !== b),
};

export function instruction(node: Operation, operands: Values[]): Instruction {
  const [x, y, z] = operands;
  switch (node.op) {
    case "+":
    case "*":
      return gather(node.op === "+", operands);
    case "if":
      return scalar(() => (Number.isNaN(x[0]) ? Number.NaN : x[0] ? y[0] : z[0]));
    case "fill":
      return scalar(() => (Number.isNaN(x[0]) ? y[0] : x[0]));
    case "position": {
      const places = new Map(node.values.map((value, place) => [value, place]));
      return scalar(() => places.get(x[0]) ?? Number.NaN);
    }
    case "among": {
      const values = new Set(node.values);
      return scalar(() => Number(values.has(x[0])));
    }
    case "lookup":
      return scalar(() => (x[0] < 0 ? y[0] : (node.values[x[0]] ?? Number.NaN)));
    case "vector":
      return vector(operands.length, (out) => {
        for (let i = 0; i < out.length; i++) out[i] = operands[i][0];
      });
    case "spline":
      return splines(node.knots, node.degree, x);
    case "dot":
      return byRow(node.weights.map(floats), y, (weights) => dot(weights, x));
    case "quadratic": {
      const matrices = node.matrices.map((rows) => floats(rows.flat()));
      const known = matrices.map((entries) => (entries.some(Number.isNaN) ? undefined : entries));
      const used = new Int32Array(x.length);
      return byRow(known, y, (entries) => quadratic(entries, x, used));
    }
    case "matrix":
      return matrix(node, x);
    case "average": {
      const ones = new Float64Array(x.length).fill(1);
      return scalar(() => dot(ones, x) / x.length);
    }
    case "quantile": {
      const scratch = new Float64Array(x.length);
      return scalar(() => quantile(x, node.share, scratch));
    }
    case "tree":
      return scalar(() => leaf(node, operands));
  }
  if (node.op in UNARY) return unary(UNARY[node.op as Unary], x);
  if (node.op in BINARY) return binary(BINARY[node.op as keyof typeof BINARY], x, y);
  throw new Error(`A statement has no operation "${node.op}".`);
}

function floats(numbers: Numbers): Values {
  return Float64Array.from(numbers, (value) => value ?? Number.NaN);
}

/** Use the entry of a table that `row` names, or the only one. */
function byRow(table: (Values | undefined)[], row: Values | undefined, use: (entry: Values) => number): Instruction {
  return scalar(() => {
    const entry = table[row ? row[0] : 0];
    return entry ? use(entry) : Number.NaN;
  });
}

function unary(apply: (x: number) => number, x: Values): Instruction {
  if (x.length === 1) return scalar(() => apply(x[0]));
  // Moving one input leaves most units of sparse networks as they were, and tanh is dear.
  const last = new Float64Array(x.length).fill(Number.NaN);
  return vector(x.length, (out) => {
    for (let i = 0; i < out.length; i++) {
      if (x[i] !== last[i] || x[i] === 0) out[i] = apply(x[i]);
      last[i] = x[i];
    }
  });
}

/** The size of a result, in which a single number goes with every item of a vector. */
function sizeOf(operands: Values[]): number {
  return operands.find((operand) => operand.length !== 1)?.length ?? 1;
}

function binary(apply: (a: number, b: number) => number, x: Values, y: Values): Instruction {
  const [xStep, yStep] = [Number(x.length > 1), Number(y.length > 1)];
  return vector(sizeOf([x, y]), (out) => {
    for (let i = 0; i < out.length; i++) out[i] = apply(x[i * xStep], y[i * yStep]);
  });
}

function gather(isSum: boolean, [first, ...others]: Values[]): Instruction {
  const size = sizeOf([first, ...others]);
  if (size === 1) {
    return vector(1, (out) => {
      let value = first[0];
      for (const x of others) value = isSum ? value + x[0] : value * x[0];
      out[0] = value;
    });
  }
  return vector(size, (out) => {
    if (first.length === 1) out.fill(first[0]);
    else out.set(first);
    for (const x of others) {
      const step = x.length > 1 ? 1 : 0;
      if (isSum) for (let i = 0; i < size; i++) out[i] += x[i * step];
      else for (let i = 0; i < size; i++) out[i] *= x[i * step];
    }
  });
}

function leaf(tree: Tree, inputs: Values[]): number {
  let node = 0;
  while (tree.left[node] >= 0) {
    let side = "?";
    for (const { input, cut, sides } of tree.tests[node]) {
      const x = inputs[input][0];
      if (!Number.isNaN(x)) side = sides[cut === null ? x : x > cut ? 1 : 0] ?? "?";
      if (side !== "?") break;
    }
    node = (side === "?" ? tree.otherwise[node] : side) === "L" ? tree.left[node] : tree.right[node];
  }
  return node;
}
