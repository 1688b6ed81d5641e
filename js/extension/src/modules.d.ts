declare module "*.css" {
  const text: string;
  export default text;
}

declare module "*.svg" {
  const text: string;
  export default text;
}

// The one function that we borrow from ipywidgets, and all that it reads of a notebook's context.
declare module "@jupyter-widgets/jupyterlab-manager" {
  export function registerWidgetManager(
    context: {
      sessionContext: import("@jupyterlab/apputils").ISessionContext;
      model: { getMetadata(): undefined; setMetadata(): void };
      saveState: { connect(): void };
    },
    rendermime: import("@jupyterlab/rendermime").IRenderMimeRegistry,
    renderers: Iterable<never>,
  ): unknown;
}
