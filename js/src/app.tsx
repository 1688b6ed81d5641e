import "./styles/index.css";
import { render } from "preact";
import { useEffect, useState } from "preact/hooks";
import { Frame, Page } from "./parts/Frame";
import { views } from "./views";
import type { Host, Model, ViewProps } from "./wire";

/** Typing in a widget must not fire the notebook's shortcuts. Escape and key combinations still reach it. */
function keepKeys(event: KeyboardEvent) {
  const forNotebook =
    event.key === "Escape" || event.ctrlKey || event.metaKey || (event.shiftKey && event.key === "Enter");
  if (!forNotebook) event.stopPropagation();
}

function Root({ model }: ViewProps) {
  const [connected, setConnected] = useState(true);
  useEffect(() => {
    const lost = () => setConnected(false);
    const heard = () => setConnected(true);
    model.on("comm_live_update", lost);
    model.on("msg:custom", heard);
    return () => {
      model.off("comm_live_update", lost);
      model.off("msg:custom", heard);
    };
  }, [model]);
  return (
    <div class="cw tex2jax_ignore mathjax_ignore">
      {!connected && (
        <p class="cw-note cw-warning" role="status">
          This view has lost its kernel and no longer updates. Run the cell again.
        </p>
      )}
      <Frame model={model} />
    </div>
  );
}

export function mount(model: Model, element: HTMLElement, host: Host) {
  element.style.minWidth = "0";
  element.style.flex = "1 1 auto";
  element.addEventListener("keydown", keepKeys);
  render(
    <Page.Provider value={{ host, views }}>
      <Root model={model} />
    </Page.Provider>,
    element,
  );
  return () => render(null, element);
}
