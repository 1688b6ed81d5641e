// The saved views of a notebook that is not trusted. They are data, but a chart is rich enough to name an address. So
// they are drawn in a frame that has no origin, and so no way to JupyterLab, and that may load nothing.
import type { Widget } from "@lumino/widgets";
import type { Snapshot } from "./kept";
import { loadSources } from "./server";

const TALLEST = 20_000;

type Theme = { isLight: string; variables: string };
type Order = Partial<{ theme: Theme; style: string; script: string; views: Snapshot[] }>;

/** Runs in the frame, from its own text, so it can use nothing outside itself. `script` is js/src/page.ts. */
function inside() {
  const { nonce } = document.currentScript as HTMLScriptElement;
  const add = (parent: Element, tag: string, given: object) =>
    parent.appendChild(Object.assign(document.createElement(tag), given));
  addEventListener("message", ({ source, data: { theme, style, script, views } }: MessageEvent<Order>) => {
    if (source !== parent) return;
    if (theme) {
      document.body.dataset.jpThemeLight = theme.isLight;
      document.body.style.cssText = `display: flow-root; margin: 0; background: var(--jp-layout-color1); ${theme.variables}`;
    }
    if (!views) return;
    // The frame may not download, so a chart's button would only seem to work.
    add(document.head, "style", { textContent: `${style} .cw .cw-chart > button { display: none }` });
    for (const view of views) {
      const holder = add(document.body, "div", { className: "cw-live" });
      add(holder, "script", { type: "application/json", textContent: JSON.stringify(view) });
    }
    add(document.body, "script", { nonce, textContent: script });
    new ResizeObserver(() => parent.postMessage(document.body.offsetHeight, "*")).observe(document.body);
  });
}

function themeFor(style: string): Theme {
  const values = getComputedStyle(document.body);
  const variables = [...new Set(style.match(/--jp-[\w-]+/g))].map(
    (name) => `${name}: ${values.getPropertyValue(name)}`,
  );
  return { isLight: document.body.dataset.jpThemeLight ?? "true", variables: variables.join(";") };
}

export async function mountInSandbox(views: Snapshot[], holder: Widget) {
  const sources = await loadSources();
  if (holder.isDisposed) return;
  const nonce = crypto.getRandomValues(new Uint32Array(4)).join("");
  const policy = `default-src 'none'; script-src 'nonce-${nonce}'; style-src 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'`;
  const frame = Object.assign(document.createElement("iframe"), { className: "cw-Sandbox", title: "Saved view" });
  frame.sandbox.add("allow-scripts");
  frame.srcdoc = `<!doctype html><html lang="en"><meta http-equiv="Content-Security-Policy" content="${policy}"><body><script nonce="${nonce}">(${inside})()</script>`;
  const send = (order: Order) => frame.contentWindow?.postMessage({ ...order, theme: themeFor(sources.style) }, "*");
  // The frame loads afresh whenever the notebook moves its cell.
  frame.onload = () => send({ ...sources, views });
  const resize = ({ source, data }: MessageEvent) => {
    if (source === frame.contentWindow && data > 0) frame.style.height = `${Math.min(data + 1, TALLEST)}px`;
  };
  const theme = new MutationObserver(() => send({}));
  theme.observe(document.body, { attributeFilter: ["data-jp-theme-name"] });
  addEventListener("message", resize);
  holder.disposed.connect(() => {
    theme.disconnect();
    removeEventListener("message", resize);
  });
  holder.node.append(frame);
}
