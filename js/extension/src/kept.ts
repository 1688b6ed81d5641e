// What a notebook's output keeps of our views, and how it is brought up to date.
import { JSONExt } from "@lumino/coreutils";
import { type Data, LIVE_VIEW, liveData, liveViews, SAVED_VIEW, type ViewElement } from "./view";

const MILLISECONDS_OF_REST = 600;
// Before views were saved, an output was known only by this text.
const EARLY_TEXT = /^\w+: run this cell in JupyterLab to use it\.$/;

export type Snapshot = { root: string; widgets: Record<string, object> };
/** An ipywidgets container keeps the views that are in it. */
type Container = { root: string; views: Snapshot[] };

const saved = (data: Data) => data[SAVED_VIEW] as Partial<Snapshot & Container> | undefined;

export const isEarlyOutput = (data: Data) => LIVE_VIEW in data && EARLY_TEXT.test(String(data["text/plain"]));
export const isContainer = (data: Data) => (saved(data) ? Array.isArray(saved(data)?.views) : !isEarlyOutput(data));
export const snapshots = (data: Data) => (saved(data)?.views ?? [saved(data)]) as Snapshot[];

/** Give the name by which a kernel knows an output's widget. */
export function modelId(data: Data): string {
  const live = data[LIVE_VIEW] as { model_id: string } | undefined;
  return String(saved(data)?.root ?? live?.model_id).replace("anywidget:", "");
}

/**
 * Our renderer finds the widget by its snapshot's root, so a notebook need not keep ipywidgets' reference to it.
 * Elsewhere that would hide the static view: behind "model not found", or in nbconvert behind scripts from the web.
 */
const withoutWidget = ({ [LIVE_VIEW]: _, ...rest }: Data): Data => rest;

function withViews(data: Data, outputs: Data[]): Data {
  if (!isContainer(data)) return withoutWidget({ ...data, ...outputs[0] });
  const id = modelId(data);
  if (!outputs.length) return { "text/plain": data["text/plain"], [LIVE_VIEW]: liveData(id) };
  return {
    "text/plain": data["text/plain"],
    "text/html": outputs.map((output) => output["text/html"]).join(""),
    [SAVED_VIEW]: { root: id, views: outputs.map((output) => output[SAVED_VIEW] ?? null) },
  };
}

/** Writes the state of the views inside a node into their output, once they have come to rest. */
export class Keeper {
  private seen: [ViewElement, string | undefined][] = [];
  private timer = 0;

  constructor(
    private readonly node: HTMLElement,
    private readonly output: { read(): Data; write(data: Data): void; isAlive(): boolean },
  ) {}

  look() {
    if (!this.output.isAlive()) return;
    const views = liveViews(this.node);
    const isSame = ([view, turn]: Keeper["seen"][0], at: number) => view === views[at] && turn === view.dataset.turn;
    if (views.length === this.seen.length && this.seen.every(isSame)) return;
    // A view's first state came with it, so it is fit to save without waiting for a busy kernel.
    if (!this.seen.length && saved(this.output.read())) this.write(withoutWidget(this.output.read()));
    this.seen = views.map((view) => [view, view.dataset.turn]);
    clearTimeout(this.timer);
    this.timer = window.setTimeout(() => this.keep(), MILLISECONDS_OF_REST);
  }

  private async keep() {
    const { seen } = this;
    const outputs = await Promise.all(seen.map(([view]) => view.savedOutput()));
    // Views that have lost their kernel are still in their container, though they are no longer seen.
    const hasLostViews = !seen.length && this.node.querySelector(".cw");
    if (seen !== this.seen || hasLostViews || outputs.includes(undefined) || !this.output.isAlive()) return;
    this.write(withViews(this.output.read(), outputs as Data[]));
  }

  private write(data: Data) {
    if (!JSONExt.deepEqual(data, this.output.read())) this.output.write(data);
  }
}
