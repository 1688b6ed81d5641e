import { type FunctionComponent, render } from "preact";
import { useEffect, useState } from "preact/hooks";
import { Frame, Page } from "./parts/Frame";
import { ChartView } from "./views/ChartView";
import { Comparison } from "./views/Comparison";
import { DataPanel } from "./views/DataPanel";
import { Diagnostics } from "./views/Diagnostics";
import { ExportPanel } from "./views/ExportPanel";
import { FitPanel } from "./views/FitPanel";
import { RegressionView } from "./views/RegressionView";
import { Screening } from "./views/Screening";
import { TreeView } from "./views/TreeView";
import { WhatIf } from "./views/WhatIf";
import { Workbench } from "./views/Workbench";
import type { Host, Model, ViewProps } from "./wire";

const views: Record<string, FunctionComponent<ViewProps>> = {
  ChartView,
  Comparison,
  DataPanel,
  Diagnostics,
  ExportPanel,
  FitPanel,
  RegressionView,
  Screening,
  TreeView,
  WhatIf,
  Workbench,
};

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
