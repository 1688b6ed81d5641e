// What the extension knows of a view. js/src/app.tsx draws the element that is described here.
import type { IRenderMime } from "@jupyterlab/rendermime";
import type { Widget } from "@lumino/widgets";

export const LIVE_VIEW = "application/vnd.jupyter.widget-view+json";
export const SAVED_VIEW = "application/vnd.crashwidgets.view+json";

export type Data = IRenderMime.IMimeModel["data"];
export type ViewElement = HTMLElement & { savedOutput(): Promise<Data | undefined> };

export const liveData = (id: string) => ({ model_id: id, version_major: 2, version_minor: 0 });

/** The widget manager's renderer has this class only when it shows an error in place of its widget. */
export const hasFailed = (renderer: Widget) => renderer.hasClass("jupyter-widgets");

/** Find the views inside a node that have their kernel. */
export const liveViews = (node: HTMLElement) => [...node.querySelectorAll<ViewElement>(".cw[data-live=true]")];

/** Hear whenever a view inside a node appears, changes, or loses its kernel. */
export function watchView(node: HTMLElement, hear: () => void): MutationObserver {
  const observer = new MutationObserver(hear);
  observer.observe(node, {
    subtree: true,
    childList: true,
    attributeFilter: ["data-live", "data-turn", "data-unsaved"],
  });
  return observer;
}
