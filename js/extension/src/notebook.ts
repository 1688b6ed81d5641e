// Which of a notebook's outputs are ours to draw, and the watch on ipywidgets' own for our views inside them.
import type { JupyterFrontEndPlugin } from "@jupyterlab/application";
import type { IDocumentWidget } from "@jupyterlab/docregistry";
import { type IRenderMime, IRenderMimeRegistry } from "@jupyterlab/rendermime";
import type { Widget } from "@lumino/widgets";
import { hasWidget } from "../../src/connection";
import { isEarlyOutput, Keeper, modelId } from "./kept";
import { Output } from "./output";
import { type Data, hasFailed, LIVE_VIEW, SAVED_VIEW, watchView } from "./view";

const NOT_SAVED = "This output has lost its kernel, and nothing of it was saved. Run the cell again.";

type Notebook = IDocumentWidget<Widget & { rendermime: IRenderMimeRegistry }>;

/** The output that is being written for a container on the screen. */
let beingKept: string | undefined;

/**
 * Leave a widget to ipywidgets, but save any views of ours that come to be inside it. The notebook would answer that
 * change by drawing the container afresh, under the user's hand, so for that moment nothing is drawn.
 */
function watchContainer(renderer: IRenderMime.IRenderer, { context }: Notebook) {
  const render = renderer.renderModel.bind(renderer);
  let [model, id] = [] as unknown as [IRenderMime.IMimeModel, string];
  renderer.renderModel = async (given) => {
    if (beingKept) return;
    [model, id] = [given, modelId(given.data)];
    return render(given);
  };
  const write = (data: Data) => {
    beingKept = id;
    try {
      model.setData({ data });
    } finally {
      beingKept = undefined;
    }
  };
  const isAlive = () => !renderer.isDisposed && hasWidget(context.sessionContext.session?.kernel, id);
  const keeper = new Keeper(renderer.node, { read: () => model.data, write, isAlive });
  const observer = watchView(renderer.node, () => {
    keeper.look();
    // Nothing in such an output tells whose views it held, so the notebook's text has to.
    const isLost = hasFailed(renderer) && renderer.node.textContent?.includes("model not found");
    if (isLost && context.model.toString().includes("crashwidgets")) {
      const notice = { className: "cw-SavedView-notice", role: "status", textContent: NOT_SAVED };
      renderer.node.replaceChildren(Object.assign(document.createElement("div"), notice));
    }
  });
  renderer.disposed.connect(() => observer.disconnect());
  return renderer;
}

function extend(notebook: Notebook, shared: IRenderMimeRegistry) {
  const { rendermime } = notebook.content;
  // ipywidgets replaces its factory when the kernel arrives, so it is the notebook's own registry that is wrapped.
  const [create, prefer] = [rendermime.createRenderer.bind(rendermime), rendermime.preferredMimeType.bind(rendermime)];
  rendermime.createRenderer = (type) => (type === LIVE_VIEW ? watchContainer(create(type), notebook) : create(type));
  rendermime.preferredMimeType = (data, safe) => {
    if (beingKept && beingKept === modelId(data)) return LIVE_VIEW;
    return isEarlyOutput(data) ? SAVED_VIEW : prefer(data, safe);
  };
  // Until a notebook has a kernel, it has only the stand-in renderer that it inherits, which waits for ever.
  const hasManager = () => ![undefined, shared.getFactory(LIVE_VIEW)].includes(rendermime.getFactory(LIVE_VIEW));
  const host = {
    rendermime,
    session: notebook.context.sessionContext,
    createLive: () => (hasManager() ? create(LIVE_VIEW) : undefined),
  };
  // Safe, since an output that is not trusted is never given to ipywidgets, and is drawn in a sandbox.
  rendermime.addFactory({ safe: true, mimeTypes: [SAVED_VIEW], createRenderer: () => new Output(host) }, -20);
}

export const savedViews: JupyterFrontEndPlugin<void> = {
  id: "crashwidgets:saved-views",
  description: "Shows a notebook's crashwidgets views with or without their kernel.",
  autoStart: true,
  requires: [IRenderMimeRegistry],
  activate(app, shared: IRenderMimeRegistry) {
    app.docRegistry.addWidgetExtension("Notebook", { createNew: (notebook: Notebook) => extend(notebook, shared) });
  },
};
