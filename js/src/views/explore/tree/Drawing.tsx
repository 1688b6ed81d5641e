// The diagram's marks. They carry their own colours, so that the same ones make a file that stands alone.
import { render } from "preact";
import { saveFile } from "../../../wire";
import { BOX, type Colours, MARGIN, type Place, type Plan, textWidth, zoomed } from "./layout";
import type { Item } from "./shape";

type Theme = { ink: string; paper: string; branch: string };
export const ON_SCREEN: Theme = { ink: "var(--ink)", paper: "var(--paper)", branch: "#8c96a0" };
const ON_PAPER: Theme = { ink: "#212121", paper: "#fff", branch: "#8c96a0" };
const LIT = "#e69f00";
const THICKEST = 13;

export interface Scene {
  view: ReturnType<typeof zoomed>;
  palette: Colours;
  path: Set<Item>;
  theme: Theme;
}

/** Draw the branches that lead to some nodes. Those that look alike are one path, so a thousand cost little. */
export function Branches({ places, all, scene }: { places: Place[]; all: number | null; scene: Scene }) {
  const { view, path, theme } = scene;
  const half = (place: Place) => (view.worded(place) ? (BOX / 2) * view.size : 0);
  const [plain, lit] = [new Map<number, string>(), new Map<number, string>()];
  for (const place of places) {
    const { up, item } = place;
    if (!up) continue;
    const [from, to] = [view.y(up) + half(up), view.y(place) - half(place)].map(Math.round);
    // The bend is over before the branch's words begin.
    const level = view.worded(place) ? Math.round(to - 20 * view.size) : to;
    const [start, end, bend] = [Math.round(view.x(up)), Math.round(view.x(place)), (from + level) / 2];
    const thickness = all && item.rows !== null ? Math.max((THICKEST * item.rows) / all, 1) : 1.5;
    const width = Math.max(Math.round(10 * thickness * view.size) / 10, path.has(item) ? 2.5 : 0);
    const lines = path.has(item) ? lit : plain;
    lines.set(
      width,
      `${lines.get(width) ?? ""}M${start},${from}C${start},${bend} ${end},${bend} ${end},${level}V${to}`,
    );
  }
  const drawn = (lines: Map<number, string>) => [...lines].map(([width, d]) => <path d={d} stroke-width={width} />);
  return (
    <g fill="none">
      <g stroke={theme.branch} stroke-opacity={0.6}>
        {drawn(plain)}
      </g>
      <g stroke={LIT}>{drawn(lit)}</g>
    </g>
  );
}

/** Draw nodes that have no room for words as `Mark` would, but with one path for each colour. */
export function BareMarks({ places, scene: { view, palette, theme } }: { places: Place[]; scene: Scene }) {
  const shapes = new Map<string, string>();
  const [width, height] = [Math.round(7 * view.size), Math.round(13 * view.size)];
  for (const place of places) {
    const { item, isOpen } = place;
    if (isOpen) continue;
    const colour = (item.rule && palette.classes[palette.of(item.predicted)]?.colour) || theme.paper;
    const corner = `${Math.round(view.x(place) - width / 2)},${Math.round(view.y(place) - 2 * view.size)}`;
    shapes.set(colour, `${shapes.get(colour) ?? ""}M${corner}h${width}v${height}h${-width}z`);
  }
  return (
    <g stroke={theme.branch} stroke-width={0.3}>
      {[...shapes].map(([colour, d]) => (
        <path key={colour} d={d} fill={colour} />
      ))}
    </g>
  );
}

/** How many of the rules under a node fall in each class of colour. */
function tally(item: Item, palette: Colours, counts = palette.classes.map(() => 0)): number[] {
  if (item.rule && item.predicted != null) counts[palette.of(item.predicted)]++;
  for (const child of item.children) tally(child, palette, counts);
  return counts;
}

export function Mark({ place, scene }: { place: Place; scene: Scene }) {
  const { view, palette, path, theme } = scene;
  const { item, width, title, detail, edge, isOpen: open } = place;
  const shade = item.rule ? palette.classes[palette.of(item.predicted)] : undefined;
  const paint = { class: "cw-box", fill: shade?.colour ?? theme.paper, stroke: path.has(item) ? LIT : theme.branch };
  if (!view.worded(place)) {
    if (open) return <circle r={2} {...paint} fill={theme.branch} />;
    return <rect x={-3.5} y={-2} width={7} height={13} {...paint} stroke-width={path.has(item) ? 3 : 0.4} />;
  }
  const counts = item.rule || open ? [] : tally(item, palette);
  const part = (end: number) => (width * counts.slice(0, end).reduce((sum, count) => sum + count, 0)) / item.rules;
  const ink = shade?.ink ?? theme.ink;
  return (
    <>
      {edge && (
        <>
          <rect x={-textWidth(edge) / 2} y={-BOX / 2 - 20} width={textWidth(edge)} height={15} fill={theme.paper} />
          <text y={-BOX / 2 - 8} fill={theme.ink}>
            {edge}
          </text>
        </>
      )}
      {counts.map((_, i) => (
        <rect
          key={i}
          x={part(i) - width / 2}
          y={BOX / 2}
          width={part(i + 1) - part(i)}
          height={5}
          fill={palette.classes[i].colour}
        />
      ))}
      <rect
        x={-width / 2}
        y={-BOX / 2}
        width={width}
        height={BOX}
        rx={open ? BOX / 2 : 3}
        {...paint}
        stroke-width={path.has(item) ? 2.5 : 1}
      />
      <text y={detail ? -2 : 4} fill={ink} font-weight={600}>
        {title}
      </text>
      <text y={11} fill={ink} font-size={10.5}>
        {detail}
      </text>
    </>
  );
}

export const placed = (place: Place, { view }: Scene) =>
  `translate(${view.x(place)},${view.y(place)}) scale(${view.size})`;

/** Save all that is unfolded at full size, with its legend, dark on white whatever the theme. */
export function saveDiagram(plan: Plan, scene: Scene, measure: string) {
  const view = zoomed(plan, 1);
  const paper = { ...scene, view, theme: ON_PAPER };
  const { classes } = scene.palette;
  const starts = [0];
  for (const { label } of classes) starts.push(starts[starts.length - 1] + textWidth(label) + 30);
  const width = Math.max(view.width, 2 * MARGIN + Math.max(...starts, textWidth(measure)));
  const height = view.height + (classes.length ? 50 : 0);
  const holder = document.createElement("div");
  render(
    <svg width={width} height={height} viewBox={`0 0 ${width} ${height}`} font-family="sans-serif" font-size={12}>
      <title>Diagram of the tree</title>
      <rect width={width} height={height} fill={ON_PAPER.paper} />
      <Branches places={plan.places} all={plan.places[0].item.rows} scene={paper} />
      {plan.places.map((place) => (
        <g key={place.item.id} transform={placed(place, paper)} text-anchor="middle">
          <Mark place={place} scene={paper} />
        </g>
      ))}
      <g transform={`translate(${MARGIN},${view.height + 12})`} fill={ON_PAPER.ink}>
        {classes.length > 0 && <text>{measure}</text>}
        {classes.map(({ colour, label }, i) => (
          <g key={label} transform={`translate(${starts[i]},10)`}>
            <rect width={12} height={12} fill={colour} stroke={ON_PAPER.branch} />
            <text x={17} y={10}>
              {label}
            </text>
          </g>
        ))}
      </g>
    </svg>,
    holder,
  );
  saveFile("tree.svg", new XMLSerializer().serializeToString(holder.firstChild as Node), "image/svg+xml");
}
