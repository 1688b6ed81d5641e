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

export function Branches({ places, scene: { view, path, theme } }: { places: Place[]; scene: Scene }) {
  const all = places[0].item.rows;
  const half = (place: Place) => (view.worded(place) ? (BOX / 2) * view.size : 0);
  return (
    <g fill="none">
      {places.map((place) => {
        const { up, item } = place;
        if (!up) return null;
        const [from, to] = [view.y(up) + half(up), view.y(place) - half(place)];
        // The bend is over before the branch's words begin.
        const level = view.worded(place) ? to - 20 * view.size : to;
        const bend = (from + level) / 2;
        const thickness = all && item.rows !== null ? Math.max((THICKEST * item.rows) / all, 1) : 1.5;
        return (
          <path
            key={item.id}
            d={`M${view.x(up)},${from}C${view.x(up)},${bend} ${view.x(place)},${bend} ${view.x(place)},${level}V${to}`}
            stroke={path.has(item) ? LIT : theme.branch}
            stroke-opacity={path.has(item) ? 1 : 0.6}
            stroke-width={Math.max(thickness * view.size, path.has(item) ? 2.5 : 0)}
          />
        );
      })}
    </g>
  );
}

/** How many of the rules under a node fall in each class of colour. */
function tally(item: Item, palette: Colours, counts = palette.classes.map(() => 0)): number[] {
  if (item.rule && item.predicted != null) counts[palette.of(item.predicted)]++;
  for (const child of item.children) tally(child, palette, counts);
  return counts;
}

export function Mark({ place, open, scene }: { place: Place; open: boolean; scene: Scene }) {
  const { view, palette, path, theme } = scene;
  const { item, width, title, detail, edge } = place;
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
export function saveDiagram(plan: Plan, scene: Scene, isOpen: (item: Item) => boolean, measure: string) {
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
      <Branches places={plan.places} scene={paper} />
      {plan.places.map((place) => (
        <g key={place.item.id} transform={placed(place, paper)} text-anchor="middle">
          <Mark place={place} open={isOpen(place.item)} scene={paper} />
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
