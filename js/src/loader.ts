// The only script that travels with each widget. It finds the bundle, and runs it once per page.
import type { Bundle } from "./messages";
import type { Host, Model } from "./wire";

type App = typeof import("./app");
const page = globalThis as { crashwidgetsApps?: Record<string, Promise<App>> };

function start({ script }: Bundle): Promise<App> {
  return import(URL.createObjectURL(new Blob([script], { type: "text/javascript" })));
}

export default {
  async render({ model, el, host }: { model: Model; el: HTMLElement; host: Host }) {
    const given = model.get("_bundle") as string | Bundle;
    const bundle = typeof given === "string" ? ((await host.getModel(given)).get("_bundle") as Bundle) : given;
    page.crashwidgetsApps ??= {};
    page.crashwidgetsApps[bundle.id] ??= start(bundle);
    const app = await page.crashwidgetsApps[bundle.id];
    app.addStyle(el, bundle.id, bundle.style);
    return app.mount(model, el, host);
  },
};
