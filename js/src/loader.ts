// The only script that travels with each widget. It finds the bundle, and runs it once per page.
import type { Host, Model } from "./wire";

type App = typeof import("./app");
type Bundle = { id: string; script: string; style: string };
const page = globalThis as { crashwidgetsApps?: Record<string, Promise<App>> };

function start({ script, style }: Bundle): Promise<App> {
  document.head.append(Object.assign(document.createElement("style"), { textContent: style }));
  return import(URL.createObjectURL(new Blob([script], { type: "text/javascript" })));
}

export default {
  async render({ model, el, host }: { model: Model; el: HTMLElement; host: Host }) {
    const given = model.get<string | Bundle>("_bundle");
    const bundle = typeof given === "string" ? (await host.getModel(given)).get<Bundle>("_bundle") : given;
    page.crashwidgetsApps ??= {};
    page.crashwidgetsApps[bundle.id] ??= start(bundle);
    return (await page.crashwidgetsApps[bundle.id]).mount(model, el, host);
  },
};
