// A notebook's output: the live widget while its kernel has it, and otherwise the view that was saved beside it.
import type { JupyterFrontEndPlugin } from "@jupyterlab/application";
import type { IDocumentWidget } from "@jupyterlab/docregistry";
import { type IRenderMime, IRenderMimeRegistry } from "@jupyterlab/rendermime";
import { Panel, Widget } from "@lumino/widgets";
import { loadViews } from "./server";
import { LIVE_VIEW, liveView, SAVED_VIEW, watchView } from "./view";

// In milliseconds: how long a widget may take to appear, and how long it must rest before its state is kept.
const PATIENCE = { withKernel: 20_000, without: 4000 };
const RETRY = 3000;
const REST = 600;
const NOTICE = "Saved view: it has lost its kernel. Run the cell again for all that is greyed out or needs Python.";

type Snapshot = { root: string; widgets: Record<string, object> };
type Notebook = IDocumentWidget<Widget & { rendermime: IRenderMimeRegistry }>;

class Output extends Panel implements IRenderMime.IRenderer {
  private model!: IRenderMime.IMimeModel;
  private root?: string;
  // The widget manager's own renderer. It is kept off the page until its view is alive, and so are its error messages.
  private live?: IRenderMime.IRenderer;
  private observer?: MutationObserver;
  private saved?: Widget;
  private turn?: string;
  private timers = { patience: 0, rest: 0, manager: 0 };

  constructor(
    private readonly rendermime: IRenderMimeRegistry,
    private readonly hasManager: () => boolean,
  ) {
    super();
  }

  async renderModel(model: IRenderMime.IMimeModel) {
    this.model = model;
    const { root } = model.data[SAVED_VIEW] as Snapshot;
    // Keeping a view's state changes the output, which brings us here again.
    if (root === this.root) return;
    this.clear();
    this.root = root;
    if (!(LIVE_VIEW in model.data)) return this.showSaved();
    const patience = this.hasManager() ? PATIENCE.withKernel : PATIENCE.without;
    this.timers.patience = window.setTimeout(() => this.saved ?? this.showSaved(), patience);
    this.seekWidget();
  }

  private seekWidget(triesLeft = 20) {
    if (!this.hasManager()) {
      this.timers.manager = window.setTimeout(() => this.seekWidget(), 200);
      return;
    }
    this.observer?.disconnect();
    this.live?.dispose();
    this.live = this.rendermime.createRenderer(LIVE_VIEW);
    this.observer = watchView(this.live.node, () => this.follow());
    void this.live.renderModel(this.model);
    // On a slow machine the manager can give up before a reloaded page has been sent the kernel's widgets.
    this.timers.manager = window.setTimeout(() => {
      if (triesLeft && !this.live?.node.childElementCount && !this.isHidden) this.seekWidget(triesLeft - 1);
    }, RETRY);
  }

  private follow() {
    const live = this.live as IRenderMime.IRenderer;
    const view = liveView(live.node);
    // The widget manager hides its renderer when Python closes the widget.
    if (live.isHidden) return this.hide();
    if (!view) {
      // The manager gives its renderer this class when it finds no such widget.
      const isGone = live.parent || live.hasClass("jupyter-widgets") || live.node.querySelector(".cw");
      if (isGone && !this.saved) void this.showSaved();
      return;
    }
    if (!live.parent) {
      clearTimeout(this.timers.patience);
      this.saved?.dispose();
      this.saved = undefined;
      this.addWidget(live);
    }
    const turn = view.dataset.turn ?? "";
    if (turn === this.turn) return;
    this.turn = turn;
    clearTimeout(this.timers.rest);
    this.timers.rest = window.setTimeout(() => this.keep(), REST);
  }

  /** Write the view's present state into the notebook. */
  private async keep() {
    const { model, live } = this;
    const saved = await (live && liveView(live.node))?.savedOutput();
    if (!saved || live !== this.live) return;
    const differs = Object.keys(saved).some((type) => JSON.stringify(saved[type]) !== JSON.stringify(model.data[type]));
    if (differs) model.setData({ data: { ...model.data, ...saved } });
  }

  private async showSaved() {
    if (this.live) this.live.parent = null;
    const saved = new Panel();
    const body = new Widget();
    saved.addWidget(body);
    this.saved?.dispose();
    this.saved = saved;
    this.addWidget(saved);
    try {
      const views = await loadViews();
      if (saved.isDisposed) return;
      const snapshot = structuredClone(this.model.data[SAVED_VIEW]) as Snapshot;
      Object.assign(snapshot.widgets[snapshot.root], { _notice: NOTICE });
      saved.disposed.connect(views.mountOffline(snapshot, body.node));
    } catch {
      if (saved.isDisposed) return;
      // The view was too large to save, or its scripts cannot be had. The static one is cleaned as if untrusted.
      body.addClass("cw-SavedView-notice");
      Object.assign(body.node, { role: "status", textContent: NOTICE });
      const html = this.rendermime.createRenderer("text/html");
      saved.addWidget(html);
      await html.renderModel(this.rendermime.createModel({ data: this.model.data, trusted: false }));
    }
  }

  private clear() {
    for (const timer of Object.values(this.timers)) clearTimeout(timer);
    this.observer?.disconnect();
    this.live?.dispose();
    this.saved?.dispose();
    this.live = this.saved = this.turn = undefined;
  }

  dispose() {
    this.clear();
    super.dispose();
  }
}

export const savedViews: JupyterFrontEndPlugin<void> = {
  id: "crashwidgets:saved-views",
  description: "Shows a notebook's crashwidgets views with or without their kernel.",
  autoStart: true,
  requires: [IRenderMimeRegistry],
  activate(app, shared: IRenderMimeRegistry) {
    app.docRegistry.addWidgetExtension("Notebook", {
      createNew(notebook: Notebook) {
        const { rendermime } = notebook.content;
        // Until a notebook has a kernel, it has only the stand-in renderer that it inherits, which waits for ever.
        const hasManager = () => ![undefined, shared.getFactory(LIVE_VIEW)].includes(rendermime.getFactory(LIVE_VIEW));
        // Not safe, since a chart in a stranger's notebook could name an address. There the static HTML is shown.
        rendermime.addFactory(
          { safe: false, mimeTypes: [SAVED_VIEW], createRenderer: () => new Output(rendermime, hasManager) },
          -20,
        );
      },
    });
  },
};
