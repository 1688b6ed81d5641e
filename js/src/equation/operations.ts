// Each operation as a function that fills its own array from its operands' arrays, and allocates nothing when run.
import type { Binary, Numbers, Operation, Tree, Unary } from "./statement";

type Values = Float64Array;

export interface Instruction {
  out: Values;
  run(): void;
}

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
      const known = matrices.map((matrix) => (matrix.some(Number.isNaN) ? undefined : matrix));
      const used = new Int32Array(x.length);
      return byRow(known, y, (matrix) => quadratic(matrix, x, used));
    }
    case "matrix": {
      const [rows, columns, weights] = [
        Int32Array.from(node.rows),
        Int32Array.from(node.columns),
        floats(node.weights),
      ];
      return vector(node.height, (out) => {
        out.fill(0);
        for (let k = 0; k < weights.length; k++) out[rows[k]] += weights[k] * x[columns[k]];
      });
    }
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

export function scalar(value: () => number): Instruction {
  const out = new Float64Array(1);
  const run = () => {
    out[0] = value();
  };
  return { out, run };
}

function vector(size: number, fill: (out: Values) => void): Instruction {
  const out = new Float64Array(size);
  return { out, run: () => fill(out) };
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

function gather(isSum: boolean, operands: Values[]): Instruction {
  return vector(sizeOf(operands), (out) => {
    for (let k = 0; k < operands.length; k++) {
      const x = operands[k];
      const step = x.length > 1 ? 1 : 0;
      for (let i = 0; i < out.length; i++) {
        const value = x[i * step];
        out[i] = k === 0 ? value : isSum ? out[i] + value : out[i] * value;
      }
    }
  });
}

function dot(weights: Values, x: Values): number {
  let sum = 0;
  for (let i = 0; i < x.length; i++) sum += weights[i] * x[i];
  return sum;
}

/** Give x′Vx over the items of x that are not 0, which are few among a category's levels or a spline's pieces. */
function quadratic(matrix: Values, x: Values, used: Int32Array): number {
  let count = 0;
  for (let i = 0; i < x.length; i++) if (x[i] !== 0) used[count++] = i;
  let sum = 0;
  for (let a = 0; a < count; a++) {
    const start = used[a] * x.length;
    let row = 0;
    for (let b = 0; b < count; b++) row += matrix[start + used[b]] * x[used[b]];
    sum += row * x[used[a]];
  }
  return Math.max(sum, 0);
}

/** Run the recurrence of Cox and de Boor from the piece in which x lies, or the outer piece nearest to it. */
function splines(knots: number[], degree: number, x: Values): Instruction {
  const work = new Float64Array(knots.length - 1);
  const size = knots.length - degree - 1;
  const rise = (i: number, d: number) => (knots[i + d] > knots[i] ? (x[0] - knots[i]) / (knots[i + d] - knots[i]) : 0);
  const run = () => {
    let piece = degree;
    while (piece < size - 1 && x[0] >= knots[piece + 1]) piece++;
    work.fill(Number.isNaN(x[0]) ? Number.NaN : 0);
    work[piece] += 1;
    for (let d = 1; d <= degree; d++) {
      for (let i = piece - d; i <= piece; i++) work[i] = rise(i, d) * work[i] + (1 - rise(i + 1, d)) * work[i + 1];
    }
  };
  return { out: work.subarray(0, size), run };
}

/** Interpolate between two order statistics, found by Hoare's selection since sorting takes several times as long. */
function quantile(x: Values, share: number, v: Values): number {
  for (let i = 0; i < x.length; i++) if (Number.isNaN(x[i])) return Number.NaN;
  v.set(x);
  const place = share * (v.length - 1);
  const k = Math.floor(place);
  for (let low = 0, high = v.length - 1; low < high; ) {
    const pivot = v[k];
    let i = low;
    let j = high;
    while (i <= j) {
      while (v[i] < pivot) i++;
      while (v[j] > pivot) j--;
      if (i <= j) {
        const held = v[i];
        v[i++] = v[j];
        v[j--] = held;
      }
    }
    if (j < k) low = i;
    if (k < i) high = j;
  }
  let next = v[Math.min(k + 1, v.length - 1)];
  for (let i = k + 2; i < v.length; i++) if (v[i] < next) next = v[i];
  return v[k] + (next - v[k]) * (place - k);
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
