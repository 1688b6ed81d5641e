// The inside of a workbench's tab: its kernel, and either the workbench or what stands in its way.
import { registerWidgetManager } from "@jupyter-widgets/jupyterlab-manager";
import { type SessionContext, SessionContextDialogs } from "@jupyterlab/apputils";
import type { IRenderMimeRegistry } from "@jupyterlab/rendermime";
import { Panel, Widget } from "@lumino/widgets";
import { LiveWidget } from "./live";
import { evaluate, openingCode, PythonError } from "./python";
import { LIVE_VIEW, liveViews, watchView } from "./view";

const NO_KERNEL =
  "This workbench's Python is not running. It ends by itself when no page has been connected to it for a while. " +
  "Start it again, and any autosaved work is offered.";

export class Body extends Panel {
  private view?: LiveWidget;
  private attempt = 0;
  private hasManager = false;
  private isRestarting = false;

  /** `file` gives the path that the kernel should open, and `changed` hears of every change in the workbench. */
  constructor(
    private readonly session: SessionContext,
    private readonly rendermime: IRenderMimeRegistry,
    private readonly file: () => string,
    changed: () => void,
  ) {
    super();
    this.addClass("cw-Document-body");
    this.node.tabIndex = -1;
    const observer = watchView(this.node, changed);
    this.disposed.connect(() => {
      observer.disconnect();
      this.view?.dispose();
    });
    void this.start();
  }

  get isAlive() {
    return liveViews(this.node).length > 0;
  }

  get isUnsaved() {
    return this.node.querySelector(".cw-workbench")?.getAttribute("data-unsaved") === "true";
  }

  /** Call a method of the kernel's `Document`. */
  async call(expression: string) {
    const kernel = this.session.session?.kernel;
    if (!kernel || !this.isAlive) throw new Error("The workbench is not running.");
    return evaluate(kernel, "", `bench.${expression}`);
  }

  private async start() {
    this.say("Starting Python…");
    await this.session.initialize().catch(console.error);
    if (this.isDisposed) return;
    this.session.kernelChanged.connect(this.open, this);
    this.session.statusChanged.connect(this.onStatus, this);
    await this.open();
  }

  private onStatus(_: unknown, status: string) {
    if (status.endsWith("restarting")) {
      // A file that ends the kernel as it is read would do so again and again.
      this.isRestarting ||= this.view !== undefined;
      this.attempt++;
      if (this.isRestarting) this.say("Python has stopped, and is starting again…");
      else this.say("Python stopped while the workbench was opening, perhaps for lack of memory.", "Try again");
    } else if (this.isRestarting && (status === "idle" || status === "busy")) {
      void this.open();
    }
  }

  private async open() {
    const attempt = ++this.attempt;
    const kernel = this.session.session?.kernel;
    this.isRestarting = false;
    if (!kernel) return this.say(NO_KERNEL, "Start again");
    this.say("Opening the workbench…");
    if (!this.hasManager) {
      const model = { getMetadata: () => undefined, setMetadata() {} };
      registerWidgetManager({ sessionContext: this.session, model, saveState: { connect() {} } }, this.rendermime, []);
      this.hasManager = true;
    }
    try {
      if ((await kernel.info).language_info.name !== "python") throw new PythonError("ImportError", "It is not Python");
      const id = await evaluate(kernel, openingCode(this.file()), "bench.model_id");
      if (attempt !== this.attempt || this.isDisposed) return;
      const view = new LiveWidget(id, this.session, () => this.rendermime.createRenderer(LIVE_VIEW));
      this.view = view;
      view.watch(() => view.isAlive && !view.parent && this.replace(view));
    } catch (error) {
      if (attempt === this.attempt && !this.isDisposed) this.say(this.explain(error as PythonError), "Try again");
    }
  }

  private explain({ kind, message }: PythonError) {
    if (kind !== "ModuleNotFoundError" && kind !== "ImportError") return `The workbench could not open. ${message}`;
    return (
      `The kernel “${this.session.kernelDisplayName}” cannot load crashwidgets. ${message}.\n\n` +
      "Choose the kernel of the environment that has crashwidgets. Or install it in this kernel's environment, with " +
      "“python -m pip install .” in your copy of crashwidgets, and try again."
    );
  }

  /** Show a message and, if `retry` names a button, the ways out. */
  private say(words: string, retry = "") {
    const { node } = this.replace(new Widget());
    this.view?.dispose();
    this.view = undefined;
    node.classList.add("cw-Document-message");
    node.append(Object.assign(document.createElement("p"), { role: retry ? "alert" : "status", textContent: words }));
    const remedies = {
      [retry]: () => (this.session.session?.kernel ? this.open() : this.startKernel()),
      "Choose a kernel": () => new SessionContextDialogs().selectKernel(this.session),
    };
    for (const [textContent, onclick] of retry ? Object.entries(remedies) : []) {
      const className = "jp-mod-styled jp-mod-accept";
      node.append(Object.assign(document.createElement("button"), { textContent, onclick, className }));
    }
  }

  private async startKernel() {
    if (await this.session.startKernel()) await new SessionContextDialogs().selectKernel(this.session);
  }

  private replace<W extends Widget>(widget: W): W {
    for (const old of [...this.widgets]) old.dispose();
    this.addWidget(widget);
    return widget;
  }
}
