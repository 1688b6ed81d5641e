// Reads what crashwidgets/widgets/maps/_packing.py writes, and finds shapes by place.

export type Box = [west: number, south: number, east: number, north: number];

/** Runs of vertices. Run i has those from `starts[i]` up to `starts[i + 1]`, and one of a single vertex is a point. */
export interface Shapes {
  rows: Int32Array;
  starts: Int32Array;
  xy: Float64Array;
  boxes: Float64Array;
}

export function unpackShapes(text: string): Shapes {
  const bytes = atob(text);
  let at = 0;
  const next = () => {
    let folded = 0;
    for (let unit = 1, byte = 128; byte >= 128; unit *= 128) {
      byte = bytes.charCodeAt(at++);
      folded += (byte & 127) * unit;
    }
    return folded % 2 ? -(folded + 1) / 2 : folded / 2;
  };
  const runs = next();
  const starts = new Int32Array(runs + 1);
  const rows = new Int32Array(runs);
  for (let run = 0; run < runs; run++) starts[run + 1] = starts[run] + next();
  for (let run = 0; run < runs; run++) rows[run] = (run ? rows[run - 1] : 0) + next();
  const xy = new Float64Array(2 * starts[runs]);
  const boxes = new Float64Array(4 * runs);
  for (let run = 0, x = 0, y = 0; run < runs; run++) {
    let [west, south, east, north] = [Infinity, Infinity, -Infinity, -Infinity];
    for (let vertex = starts[run]; vertex < starts[run + 1]; vertex++) {
      x += next();
      y += next();
      xy[2 * vertex] = x;
      xy[2 * vertex + 1] = y;
      west = Math.min(west, x);
      south = Math.min(south, y);
      east = Math.max(east, x);
      north = Math.max(north, y);
    }
    boxes.set([west, south, east, north], 4 * run);
  }
  return { rows, starts, xy, boxes };
}

export function touches({ boxes }: Shapes, run: number, box: Box) {
  const at = 4 * run;
  return boxes[at] <= box[2] && boxes[at + 2] >= box[0] && boxes[at + 1] <= box[3] && boxes[at + 3] >= box[1];
}

export function runsOf({ rows }: Shapes, row: number | null) {
  const runs = [];
  if (row !== null) for (let run = rows.indexOf(row); run >= 0 && rows[run] === row; run++) runs.push(run);
  return runs;
}

export function boxOf({ boxes }: Shapes, runs: number[]): Box {
  const side = (offset: number, pick: (a: number, b: number) => number) =>
    runs.map((run) => boxes[4 * run + offset]).reduce((a, b) => pick(a, b));
  return [side(0, Math.min), side(1, Math.min), side(2, Math.max), side(3, Math.max)];
}

/** The row nearest to a place and within `reach` of it. `favour` is a distance by which a row counts as nearer. */
export function nearestRow(shapes: Shapes, x: number, y: number, reach: number, favour: (row: number) => number) {
  const { rows, starts, xy } = shapes;
  const around: Box = [x - reach, y - reach, x + reach, y + reach];
  let [found, least]: [number | null, number] = [null, Infinity];
  for (let run = 0; run < rows.length; run++) {
    if (!touches(shapes, run, around)) continue;
    for (let vertex = starts[run]; vertex < starts[run + 1]; vertex++) {
      const before = Math.max(vertex - 1, starts[run]);
      const [ax, ay] = [xy[2 * before] - x, xy[2 * before + 1] - y];
      const [dx, dy] = [xy[2 * vertex] - x - ax, xy[2 * vertex + 1] - y - ay];
      const along = Math.min(Math.max(-(ax * dx + ay * dy) / (dx * dx + dy * dy || 1), 0), 1);
      const distance = Math.hypot(ax + along * dx, ay + along * dy);
      if (distance <= reach && distance - favour(rows[run]) < least) {
        [found, least] = [rows[run], distance - favour(rows[run])];
      }
    }
  }
  return found;
}
