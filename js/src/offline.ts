// Any view, mounted from plain data with no kernel. crashwidgets/widgets/base/_snapshot.py makes the data.
import { mount } from "./app";
import type { Host, Model } from "./wire";

export const SNAPSHOT_VERSION = 1;
const NEEDS_PYTHON = "This is a saved view, and that needs Python. Open the model in JupyterLab to do it.";

/** The traits of a widget and of those inside it, each under the reference by which its parent finds it. */
export interface Snapshot {
  version: number;
  root: string;
  widgets: Record<string, Record<string, unknown>>;
}

type Listener = (...args: unknown[]) => void;

class OfflineModel implements Model {
  private readonly traits: Map<string, unknown>;
  private readonly listeners = new Map<string, Set<Listener>>();

  constructor(traits: Record<string, unknown>) {
    this.traits = new Map(Object.entries(traits));
  }

  get(name: string) {
    return this.traits.get(name);
  }

  set(name: string, value: unknown) {
    if (this.traits.get(name) === value) return;
    if (name !== "error" && this.get("error") === NEEDS_PYTHON) this.set("error", "");
    this.traits.set(name, value);
    this.tell(`change:${name}`);
  }

  save_changes() {}

  send(content: unknown) {
    this.set("error", NEEDS_PYTHON);
    queueMicrotask(() => this.tell("msg:custom", { id: (content as { id: string }).id, failed: true }, []));
  }

  on(event: string, callback: (...args: never[]) => void) {
    this.listeners.set(event, (this.listeners.get(event) ?? new Set()).add(callback as Listener));
  }

  off(event: string, callback: (...args: never[]) => void) {
    this.listeners.get(event)?.delete(callback as Listener);
  }

  private tell(event: string, ...args: unknown[]) {
    for (const listener of [...(this.listeners.get(event) ?? [])]) listener(...args);
  }
}

/** Draw a snapshot in an element, and give the way to remove it. Charts need vega.js, and the look needs app.css. */
export function mountOffline(snapshot: Snapshot, element: HTMLElement): () => void {
  if (snapshot.version !== SNAPSHOT_VERSION) {
    throw new Error("This view was saved by another version of crashwidgets, and cannot be shown without Python.");
  }
  const models = new Map(Object.entries(snapshot.widgets).map(([name, traits]) => [name, new OfflineModel(traits)]));
  const find = (reference: string) => {
    const model = models.get(reference);
    if (!model) throw new Error("A part of this view was not saved with it.");
    return model;
  };
  const host: Host & { offline: true } = { offline: true, getModel: async (reference) => find(reference) };
  return mount(find(snapshot.root), element, host);
}
