// The operations on whole vectors: matrices, variances, splines and quantiles.
import { type Instruction, type Values, vector } from "./instruction";
import type { Matrix } from "./statement";

/** Multiply by a sparse matrix, working out again only the rows that read an item which has changed. */
export function matrix(node: Matrix, x: Values): Instruction {
  const [inRow, inColumn] = [groups(node.rows, node.height), groups(node.columns, x.length)];
  const weights = Float64Array.from(inRow.order, (k) => node.weights[k] ?? Number.NaN);
  const columns = inRow.order.map((k) => node.columns[k]);
  const rows = inColumn.order.map((k) => node.rows[k]);
  const [rowStarts, columnStarts] = [inRow.starts, inColumn.starts];
  const last = new Float64Array(x.length).fill(Number.NaN);
  const stale = new Uint8Array(node.height);
  return vector(node.height, (out) => {
    for (let j = 0; j < x.length; j++) {
      if (x[j] === last[j]) continue;
      last[j] = x[j];
      for (let k = columnStarts[j]; k < columnStarts[j + 1]; k++) stale[rows[k]] = 1;
    }
    for (let i = 0; i < out.length; i++) {
      if (!stale[i]) continue;
      let sum = 0;
      for (let k = rowStarts[i]; k < rowStarts[i + 1]; k++) sum += weights[k] * x[columns[k]];
      out[i] = sum;
      stale[i] = 0;
    }
  });
}

/** Order a matrix's entries by row or by column, and say where each one's entries start. */
function groups(keys: number[], size: number): { order: Int32Array; starts: Int32Array } {
  const starts = new Int32Array(size + 1);
  for (const key of keys) starts[key + 1]++;
  for (let i = 0; i < size; i++) starts[i + 1] += starts[i];
  return { order: Int32Array.from(keys.keys()).sort((a, b) => keys[a] - keys[b] || a - b), starts };
}

export function dot(weights: Values, x: Values): number {
  let sum = 0;
  for (let i = 0; i < x.length; i++) sum += weights[i] * x[i];
  return sum;
}

/** Give x′Vx over the items of x that are not 0, which are few among a category's levels or a spline's pieces. */
export function quadratic(matrix: Values, x: Values, used: Int32Array): number {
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
export function splines(knots: number[], degree: number, x: Values): Instruction {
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
export function quantile(x: Values, share: number, v: Values): number {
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
