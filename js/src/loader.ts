// The only script that travels with each widget. It finds the bundle, and runs it once per page.
import type { Bundle } from "./messages";
import type { Host, Model } from "./wire";

type App = typeof import("./app");
const page = globalThis as { crashwidgetsApps?: Record<string, Promise<App>> };

function start({ id, script }: Bundle): Promise<App> {
  page.crashwidgetsApps ??= {};
  page.crashwidgetsApps[id] ??= import(URL.createObjectURL(new Blob([script], { type: "text/javascript" })));
  return page.crashwidgetsApps[id];
}

export default {
  // The bundle starts as soon as it arrives, while Python is still making the views.
  initialize({ model }: { model: Model }) {
    const given = model.get("_bundle") as string | Bundle;
    if (typeof given !== "string") void start(given);
  },
  async render({ model, el, host }: { model: Model; el: HTMLElement; host: Host }) {
    const given = model.get("_bundle") as string | Bundle;
    const bundle = typeof given === "string" ? ((await host.getModel(given)).get("_bundle") as Bundle) : given;
    const app = await start(bundle);
    app.addStyle(el, bundle.id, bundle.style);
    return app.mount(model, el, host);
  },
};
