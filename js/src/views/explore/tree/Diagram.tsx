// The tree from the top down, in a window that pans and zooms.
import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import type { TreeContent } from "../../../messages";
import { ON_SCREEN, saveDiagram } from "./Drawing";
import { BOX, colours, LEGIBLE, MARGIN, type Place, plan, zoomed } from "./layout";
import { Nodes } from "./Nodes";
import { type Folding, type Item, onTreeKey } from "./shape";

const CLOSEST = 2;
const NOTCH = 1.5;
/** The drawing is kept this many pixels beyond the window, and made up again when half of them have been scrolled. */
const SPARE = 240;
/** The window's greatest height, which is also in styles/tree.css. */
const TALLEST = 520;
/** How near a press must be to a node that has no words. */
const REACH = 12;

export function Diagram({ folding, content }: { folding: Folding; content: TreeContent }) {
  const { visible, isOpen, onFold, selected, onSelect, path, matches } = folding;
  const box = useRef<HTMLDivElement>(null);
  const [room, setRoom] = useState(800);
  const [chosenZoom, setZoom] = useState<number>();
  const whole = useMemo(() => plan(visible, isOpen, content.form), [visible]);
  const palette = useMemo(
    () => colours(content.nodes.filter(({ leaves }) => leaves === 1).map(({ predicted }) => predicted)),
    [content],
  );
  const fitted = Math.min(1, (room - 4 * MARGIN) / whole.width);
  // Until the user zooms, a tree that nearly fits keeps its words and scrolls, and a larger one is shown whole.
  const zoom = Math.max(fitted, chosenZoom ?? (fitted > 0.25 ? LEGIBLE : 0));
  const view = useMemo(() => zoomed(whole, zoom), [whole, zoom]);
  const scene = useMemo(() => ({ view, palette, path, theme: ON_SCREEN }), [view, palette, path]);
  const current = visible.includes(selected) ? selected : visible[0];
  const lit = visible.findLast((item) => path.has(item));
  const firstMatch = visible.find((item) => matches.has(item));

  useLayoutEffect(() => {
    const element = box.current as HTMLDivElement;
    const measure = () => element.clientWidth && setRoom(element.clientWidth);
    const observer = new ResizeObserver(measure);
    observer.observe(element);
    measure();
    return () => observer.disconnect();
  }, []);

  const placeOf = (item?: Item) => whole.places.find((place) => place.item === item);
  const inset = Math.max(0, (room - view.width) / 2);
  const [scrolled, setScrolled] = useState({ x: 0, y: 0 });
  const follow = () => {
    const { scrollLeft: x, scrollTop: y } = box.current as HTMLDivElement;
    if (Math.max(Math.abs(x - scrolled.x), Math.abs(y - scrolled.y)) > SPARE / 2) setScrolled({ x, y });
  };
  const reveal = (item?: Item) => {
    const [frame, place] = [box.current, placeOf(item)];
    if (!frame || !place) return;
    frame.scrollBy(
      shift(view.x(place) - frame.scrollLeft, frame.clientWidth, (place.reach / 2) * view.size + MARGIN),
      shift(view.y(place) - frame.scrollTop, frame.clientHeight, BOX * view.size + MARGIN),
    );
  };

  // The node that stays where it is in the window while the others move around it.
  const anchor = useRef<{ place: Place; x: number; y: number } | null>(null);
  const hold = (place = placeOf(current) as Place) => {
    const frame = box.current as HTMLDivElement;
    anchor.current = { place, x: inset + view.x(place) - frame.scrollLeft, y: view.y(place) - frame.scrollTop };
  };
  useLayoutEffect(() => {
    const [frame, held] = [box.current as HTMLDivElement, anchor.current];
    const place = placeOf(held?.place.item);
    anchor.current = null;
    if (held && place) frame.scrollTo(view.x(place) - held.x, view.y(place) - held.y);
    reveal(place?.item ?? (frame.contains(document.activeElement) ? current : (firstMatch ?? lit ?? current)));
  }, [view]);
  useLayoutEffect(() => {
    if (box.current?.contains(document.activeElement))
      box.current.querySelector<SVGElement>('[tabindex="0"]')?.focus({ preventScroll: true });
    reveal(current);
  }, [current.id]);
  useLayoutEffect(() => reveal(lit), [lit?.id]);
  useLayoutEffect(() => reveal(firstMatch), [firstMatch?.id]);
  useLayoutEffect(follow, [view, current.id, lit?.id, firstMatch?.id]);

  // A zoom or a fold is about to scroll the window, so draw at once what will then be in it.
  const held = placeOf(anchor.current?.place.item);
  const within = (at: number, most: number) => Math.max(0, Math.min(at, most));
  const corner = held && anchor.current && { x: view.x(held) - anchor.current.x, y: view.y(held) - anchor.current.y };
  const x = within((corner ?? scrolled).x, view.width - room);
  const y = within((corner ?? scrolled).y, view.height - TALLEST);
  const bounds = { left: x - SPARE, right: x + room + SPARE, top: y - SPARE, bottom: y + TALLEST + SPARE };

  const nearest = (x: number, y: number) => {
    const frame = box.current as HTMLDivElement;
    const distances = whole.places.map((place) =>
      Math.hypot(inset + view.x(place) - frame.scrollLeft - x, view.y(place) - frame.scrollTop - y),
    );
    const distance = distances.reduce((least, each) => Math.min(least, each));
    return { place: whole.places[distances.indexOf(distance)], distance };
  };
  const nearPointer = (event: MouseEvent) => {
    const { left, top } = (box.current as HTMLDivElement).getBoundingClientRect();
    return nearest(event.clientX - left, event.clientY - top);
  };
  const zoomBy = (factor: number, around?: Place) => {
    const next = Math.min(Math.max(zoom * factor, fitted), CLOSEST);
    if (next === zoom) return;
    hold(around);
    setZoom(next);
  };
  /** Zoom about the selected node while it is in sight, and otherwise about what is. */
  const zoomHere = (factor: number) => {
    const { scrollLeft, clientHeight } = box.current as HTMLDivElement;
    const x = inset + view.x(placeOf(current) as Place) - scrollLeft;
    zoomBy(factor, x < 0 || x > room ? nearest(room / 2, clientHeight / 2).place : undefined);
  };
  const onWheel = (event: WheelEvent) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoomBy(Math.exp(-Math.max(-60, Math.min(event.deltaY, 60)) / 150), nearPointer(event).place);
  };
  const onKey = (event: KeyboardEvent, item: Item) => {
    const factor = { "+": NOTCH, "=": NOTCH, "-": 1 / NOTCH, "0": 0 }[event.key];
    if (factor !== undefined && !event.ctrlKey && !event.metaKey) zoomBy(factor);
    else onTreeKey(event, item, folding);
  };

  const dragged = useRef(0);
  const onDrag = (event: PointerEvent) => {
    if (event.buttons !== 1 || event.pointerType === "touch") return;
    dragged.current += Math.abs(event.movementX) + Math.abs(event.movementY);
    box.current?.scrollBy(-event.movementX, -event.movementY);
    if (dragged.current > 4) (event.currentTarget as Element).setPointerCapture(event.pointerId);
  };
  const onPress = (place: Place) => {
    const { item } = place;
    if (!item.rule && (item === selected || !isOpen(item))) {
      hold(place);
      onFold(item, !isOpen(item));
    }
    onSelect(item);
  };

  const targetOf = (event: Event) => {
    const id = (event.target as Element).closest<SVGElement>("[data-node]")?.dataset.node;
    return whole.places.find(({ item }) => `${item.id}` === id);
  };
  const onClick = (event: MouseEvent) => {
    const near = nearPointer(event);
    const place = targetOf(event) ?? (near.distance <= REACH && dragged.current <= 4 ? near.place : undefined);
    if (!place) return;
    box.current?.querySelector<SVGElement>('[tabindex="0"]')?.focus({ preventScroll: true });
    onPress(place);
  };
  return (
    <div>
      <div class="cw-diagram" ref={box} onWheel={onWheel} onScroll={follow}>
        <svg
          // biome-ignore lint/a11y/noNoninteractiveElementToInteractiveRole: the drawing is the tree
          role="tree"
          aria-label="Diagram of the tree"
          width={view.width}
          height={view.height}
          onPointerDown={() => {
            dragged.current = 0;
          }}
          onPointerMove={onDrag}
          onKeyDown={(event) => onKey(event, targetOf(event)?.item ?? current)}
          onClick={onClick}
        >
          <Nodes places={whole.places} form={content.form} {...{ scene, bounds, folding, current, lit }} />
        </svg>
      </div>
      <div class="cw-row cw-tree-legend">
        {palette.classes.length > 0 && <span class="cw-muted">{`${content.measure}:`}</span>}
        {palette.classes.map(({ colour, label }) => (
          <span key={label}>
            <i style={{ background: colour }} />
            {label}
          </span>
        ))}
        <span class="cw-grow cw-zoom">
          <button type="button" aria-label="Zoom out" onClick={() => zoomHere(1 / NOTCH)}>
            −
          </button>
          <button type="button" aria-label="Zoom in" onClick={() => zoomHere(NOTCH)}>
            +
          </button>
          <button type="button" aria-label="Whole width" onClick={() => setZoom(0)}>
            Whole
          </button>
          <button
            type="button"
            aria-label="Save as SVG: Diagram of the tree"
            onClick={() => saveDiagram(whole, scene, content.measure)}
          >
            SVG
          </button>
        </span>
      </div>
    </div>
  );
}

/** How far to scroll to a point: to the window's middle if it is out of sight, and else only clear of the edge. */
function shift(at: number, length: number, clear: number): number {
  if (at < 0 || at > length) return at - length / 2;
  return Math.min(at - clear, 0) + Math.max(at + clear - length, 0);
}
