// What crashwidgets/cli/_server.py serves.
import { URLExt } from "@jupyterlab/coreutils";
import { ServerConnection } from "@jupyterlab/services";

type Views = { mountOffline(snapshot: unknown, element: HTMLElement): () => void };

const address = (path: string) => URLExt.join(ServerConnection.makeSettings().baseUrl, "crashwidgets", path);
let views: Promise<Views> | undefined;
let sources: Promise<{ style: string; script: string }> | undefined;

/** Load the installed package's own views, so that no code need come from a notebook. */
export function loadViews(): Promise<Views> {
  views ??= (async () => {
    const link = Object.assign(document.createElement("link"), { rel: "stylesheet", href: address("static/app.css") });
    const styled = new Promise((onload, onerror) => document.head.append(Object.assign(link, { onload, onerror })));
    const charts = "crashwidgetsVega" in window || import(address("static/vega.js"));
    return (await Promise.all([import(address("static/app.js")), charts, styled]))[0];
  })();
  return views;
}

/** Give the same as text, for a frame that may load nothing itself. */
export function loadSources() {
  const read = async (name: string) => {
    const response = await fetch(address(`static/${name}`));
    if (!response.ok) throw new Error(response.statusText);
    return response.text();
  };
  sources ??= Promise.all(["app.css", "vega.js", "page.js"].map(read)).then(([style, ...scripts]) => ({
    style,
    script: scripts.join("\n"),
  }));
  return sources;
}

/** Give the folder that has the tour and the exercises, which are copied there if need be. */
export async function notebooksFolder(): Promise<string> {
  const settings = ServerConnection.makeSettings();
  const response = await ServerConnection.makeRequest(address("notebooks"), { method: "POST" }, settings);
  if (response.status === 404) throw new Error("Restart JupyterLab, to finish installing crashwidgets.");
  if (!response.ok) throw await ServerConnection.ResponseError.create(response);
  return (await response.json()).folder;
}
