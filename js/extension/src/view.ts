// What the extension knows of a view. js/src/app.tsx draws the element that is described here.
import type { IRenderMime } from "@jupyterlab/rendermime";

export const LIVE_VIEW = "application/vnd.jupyter.widget-view+json";
export const SAVED_VIEW = "application/vnd.crashwidgets.view+json";

export type ViewElement = HTMLElement & { savedOutput(): Promise<IRenderMime.IMimeModel["data"] | undefined> };

/** Find the view inside a node, if it has its kernel. */
export function liveView(node: HTMLElement): ViewElement | null {
  const view = node.querySelector<ViewElement>(".cw");
  return view?.dataset.live === "true" ? view : null;
}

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
