// Vega, as a classic script, so that the widgets and the HTML report share one copy and neither needs a network.
import embed, { type Result, type VisualizationSpec } from "vega-embed";

declare global {
  interface Window {
    crashwidgetsVega: { embed(element: HTMLElement, spec: object): Promise<Result> };
  }
}

window.crashwidgetsVega = {
  embed: (element, spec) =>
    embed(element, spec as VisualizationSpec, {
      actions: false,
      defaultStyle: false,
      renderer: "svg",
      tooltip: { theme: document.body.dataset.jpThemeLight === "false" ? "dark" : "light" },
    }),
};
