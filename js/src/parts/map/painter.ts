// Draws shapes on a canvas. A move shifts the last picture at once, and a sharp one follows a slice at a time.
import type { Shade } from "../../messages";
import { type Box, runsOf, type Shapes, touches } from "./unpack";

/** The place at the middle of the canvas, the pixels in a unit of the shapes, and the canvas's size. */
export type Viewport = { x: number; y: number; scale: number; width: number; height: number };
/** `classes` has a digit for each row: its place in the `legend`. */
export type Scene = { shapes: Shapes; classes: string; legend: Shade[]; points?: Shapes };
type Pen = CanvasRenderingContext2D;
type Picture = { pen: Pen; view: Viewport };

const MILLISECONDS_A_SLICE = 8;
const VERTICES_A_STROKE = 500;

export function visibleBox({ x, y, scale, width, height }: Viewport, margin = 0): Box {
  const [across, up] = [(width / 2 + margin) / scale, (height / 2 + margin) / scale];
  return [x - across, y - up, x + across, y + up];
}

function prepare(pen: Pen, { width, height }: Viewport) {
  const [across, up] = [Math.round(width * devicePixelRatio), Math.round(height * devicePixelRatio)];
  if (pen.canvas.width !== across || pen.canvas.height !== up) Object.assign(pen.canvas, { width: across, height: up });
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  pen.lineCap = pen.lineJoin = "round";
}

/** Add a run to the pen's path, without the vertices that are within a pixel of the last. Gives how many it kept. */
function trace(pen: Pen, { starts, xy }: Shapes, run: number, view: Viewport) {
  const [left, top] = [view.width / 2 - view.x * view.scale, view.height / 2 + view.y * view.scale];
  const last = starts[run + 1] - 1;
  let [x, y, kept] = [left + xy[2 * starts[run]] * view.scale, top - xy[2 * starts[run] + 1] * view.scale, 2];
  if (last === starts[run]) {
    pen.moveTo(x + pen.lineWidth / 2, y);
    pen.arc(x, y, pen.lineWidth / 2, 0, 2 * Math.PI);
    return 8;
  }
  pen.moveTo(x - 0.01, y);
  for (let vertex = starts[run] + 1; vertex <= last; vertex++) {
    const [toX, toY] = [left + xy[2 * vertex] * view.scale, top - xy[2 * vertex + 1] * view.scale];
    if (vertex < last && Math.abs(toX - x) + Math.abs(toY - y) < 1.5) continue;
    pen.lineTo(toX, toY);
    [x, y, kept] = [toX, toY, kept + 1];
  }
  return kept;
}

function cross(pen: Pen, { starts, xy }: Shapes, run: number, view: Viewport) {
  const x = view.width / 2 + (xy[2 * starts[run]] - view.x) * view.scale;
  const y = view.height / 2 - (xy[2 * starts[run] + 1] - view.y) * view.scale;
  for (const slope of [-2.5, 2.5]) {
    pen.moveTo(x - 2.5, y - slope);
    pen.lineTo(x + 2.5, y + slope);
  }
  return 4;
}

/** Draw a scene, and pause after each stroke. */
function* strokes({ pen, view }: Picture, { shapes, classes, legend, points }: Scene, style: CSSStyleDeclaration) {
  const box = visibleBox(view, 10);
  function* layer(source: Shapes, wanted: (row: number) => boolean, add: typeof trace) {
    pen.beginPath();
    for (let run = 0, vertices = 0; run < source.rows.length; run++) {
      if (wanted(source.rows[run]) && touches(source, run, box)) vertices += add(pen, source, run, view);
      if (vertices < VERTICES_A_STROKE && run < source.rows.length - 1) continue;
      pen.stroke();
      pen.beginPath();
      vertices = 0;
      yield;
    }
  }
  prepare(pen, view);
  for (const [place, shade] of legend.entries()) {
    pen.strokeStyle = style.colorScheme === "dark" ? shade.dark : shade.light;
    pen.lineWidth = shade.width;
    yield* layer(shapes, (row) => classes.charCodeAt(row) === 48 + place, trace);
  }
  pen.strokeStyle = style.color;
  pen.lineWidth = 1;
  if (points) yield* layer(points, () => true, cross);
}

const offscreen = () => document.createElement("canvas").getContext("2d", { willReadFrequently: true }) as Pen;

export class Painter {
  private scene?: Scene;
  private view?: Viewport;
  private chosen: number[] = [];
  private shown?: Picture;
  private spare = offscreen();
  private drawing?: { picture: Picture; steps: Generator };
  private outdated = true;
  private frame = 0;

  constructor(private readonly canvas: HTMLCanvasElement) {}

  update(scene: Scene, view: Viewport, row: number | null) {
    if (scene.shapes !== this.scene?.shapes) this.shown = undefined;
    if (scene !== this.scene) this.drawing = undefined;
    this.outdated ||= scene !== this.scene || view !== this.view;
    [this.scene, this.view, this.chosen] = [scene, view, runsOf(scene.shapes, row)];
    this.request();
  }

  /** Draw afresh, as when the theme has changed. */
  refresh() {
    this.outdated = true;
    this.request();
  }

  stop() {
    cancelAnimationFrame(this.frame);
  }

  private request() {
    this.frame ||= requestAnimationFrame(() => {
      this.frame = 0;
      if (!this.scene || !this.view?.width) return;
      this.advance(this.scene, this.view);
      this.compose(this.scene, this.view);
      const busy = this.outdated || this.drawing !== undefined;
      this.canvas.ariaBusy = String(busy);
      if (busy) this.request();
    });
  }

  /** A picture that was begun is finished although the view has moved, so that a long drag is never left blank. */
  private advance(scene: Scene, view: Viewport) {
    if (!this.drawing && this.outdated) {
      const picture = { pen: this.spare, view };
      this.drawing = { picture, steps: strokes(picture, scene, getComputedStyle(this.canvas)) };
      this.outdated = false;
    }
    for (const end = performance.now() + MILLISECONDS_A_SLICE; this.drawing && performance.now() < end; ) {
      const { picture, steps } = this.drawing;
      if (steps.next().done) {
        [this.spare, this.shown, this.drawing] = [this.shown?.pen ?? offscreen(), picture, undefined];
      }
      // Reading a pixel makes the browser draw now, within this slice, what it would otherwise put off.
      picture.pen.getImageData(0, 0, 1, 1);
    }
  }

  private compose({ shapes }: Scene, view: Viewport) {
    const pen = this.canvas.getContext("2d") as Pen;
    const style = getComputedStyle(this.canvas);
    const picture = this.shown ?? this.drawing?.picture;
    prepare(pen, view);
    if (picture) {
      const ratio = view.scale / picture.view.scale;
      const [width, height] = [picture.view.width * ratio, picture.view.height * ratio];
      const left = (view.width - width) / 2 + (picture.view.x - view.x) * view.scale;
      const top = (view.height - height) / 2 - (picture.view.y - view.y) * view.scale;
      pen.drawImage(picture.pen.canvas, left, top, width, height);
    }
    for (const [colour, width] of [
      [style.color, 9],
      ["#00d5ff", 5],
    ] as const) {
      Object.assign(pen, { strokeStyle: colour, lineWidth: width });
      pen.beginPath();
      for (const run of this.chosen) trace(pen, shapes, run, view);
      pen.stroke();
    }
  }
}
