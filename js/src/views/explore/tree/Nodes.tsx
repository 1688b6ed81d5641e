// The diagram's nodes and branches. Of a large tree, only those near the window are in the page.
import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import type { TreeForm } from "../../../messages";
import { counted } from "../../../parts/Text";
import { BareMarks, Branches, Mark, placed, type Scene } from "./Drawing";
import type { Place } from "./layout";
import { type Folding, figure, type Item, wholeTest } from "./shape";

/** A tree of up to this many nodes is in the page whole. */
const FEW = 150;
const MOST_FOUND = 100;

/** The part of the drawing that must be there. */
export type Bounds = { left: number; right: number; top: number; bottom: number };
type Props = {
  places: Place[];
  scene: Scene;
  bounds: Bounds;
  folding: Folding;
  form: TreeForm;
  current: Item;
  lit?: Item;
};

export function Nodes({ places, scene, bounds, folding: { selected, matches, path }, form, current, lit }: Props) {
  const { view } = scene;
  const { left, right, top, bottom } = bounds;
  const node = (place: Place, isCurrent = false) => (
    <g
      key={place.item.id}
      role="treeitem"
      aria-label={spoken(place.item, place.item.test)}
      aria-level={place.item.level + 1}
      aria-expanded={place.item.rule ? undefined : place.isOpen}
      aria-selected={isCurrent && current === selected}
      aria-current={place.item === lit ? "true" : undefined}
      tabindex={isCurrent ? 0 : -1}
      data-node={place.item.id}
      data-lm-suppress-shortcuts="true"
      class={matches.has(place.item) ? "cw-found" : undefined}
      transform={placed(place, scene)}
    >
      <title>{spoken(place.item, wholeTest(place.item, form))}</title>
      <Mark place={place} scene={scene} />
    </g>
  );
  // These outlast a change of selection, which is what keeps a large tree quick under the arrow keys.
  const resting = useMemo(() => new Map<Place, JSX.Element>(), [scene, matches]);
  const { backdrop, own } = useMemo(() => {
    const isFew = places.length <= FEW;
    const meets = (place: Place, other = place) =>
      Math.max(view.x(place), view.x(other)) >= left &&
      Math.min(view.x(place), view.x(other)) <= right &&
      view.y(place) >= top &&
      view.y(other) <= bottom;
    const near = places.filter((place) => isFew || meets(place));
    const found = near.filter(({ item }) => matches.has(item)).slice(0, MOST_FOUND);
    const own = new Set([...found, ...near.filter((place) => isFew || view.worded(place) || path.has(place.item))]);
    const branches = places.filter((place) => isFew || meets(place, place.up));
    const backdrop = (
      <g>
        <Branches places={branches} all={places[0].item.rows} scene={scene} />
        <BareMarks places={near.filter((place) => !own.has(place))} scene={scene} />
      </g>
    );
    return { backdrop, own };
  }, [scene, matches, left, right, top, bottom]);

  const focused = Number(document.activeElement?.getAttribute("data-node") ?? -1);
  const nodes: JSX.Element[] = [];
  places.forEach((place, i) => {
    const { item } = place;
    if (item === current) nodes.push(node(place, true));
    // The focused node must stay until the focus has moved on, or the keys would be lost.
    else if (own.has(place) || !i || item === lit || item.id === focused) {
      if (!resting.has(place)) resting.set(place, node(place));
      nodes.push(resting.get(place) as JSX.Element);
    }
  });
  return (
    <>
      {backdrop}
      {nodes}
    </>
  );
}

function spoken(item: Item, test: string): string {
  const predicts = item.rule && item.predicted != null && `predicts ${figure(item.predicted)}`;
  const rows = item.rows !== null && counted(item.rows, "row");
  return [test, item.rule || counted(item.rules, "rule"), rows, predicts].filter(Boolean).join(", ");
}
