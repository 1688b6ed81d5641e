// A notebook's output: the live widget while its kernel has it, and otherwise the views that were saved in it.
import type { ISessionContext } from "@jupyterlab/apputils";
import type { IRenderMime, IRenderMimeRegistry } from "@jupyterlab/rendermime";
import { Panel } from "@lumino/widgets";
import { isReachable } from "../../src/connection";
import { isContainer, Keeper, modelId } from "./kept";
import { LiveWidget } from "./live";
import { SavedViews } from "./saved";

// How long an output stays blank while it is not known whether the kernel has its widget.
const MILLISECONDS_OF_PATIENCE = 3000;
const LOST = "Saved view: it has lost its kernel. Run the cell again for all that is greyed out or needs Python.";
const WAITING = "Saved view, until Python answers.";

export type Host = {
  rendermime: IRenderMimeRegistry;
  session: ISessionContext;
  /** Gives the widget manager's renderer, or nothing while there is no manager. */
  createLive(): IRenderMime.IRenderer | undefined;
};

export class Output extends Panel implements IRenderMime.IRenderer {
  private model!: IRenderMime.IMimeModel;
  private shown?: string;
  private live?: LiveWidget;
  private saved?: SavedViews;

  constructor(private readonly host: Host) {
    super();
  }

  async renderModel(model: IRenderMime.IMimeModel) {
    this.model = model;
    const id = modelId(model.data);
    // Keeping a view's state changes the output, which brings us here again.
    if (this.shown === `${id} ${model.trusted}`) return;
    this.shown = `${id} ${model.trusted}`;
    this.clear();
    if (model.trusted) this.follow(new LiveWidget(id, this.host.session, this.host.createLive));
    else this.showSaved(LOST);
  }

  private follow(live: LiveWidget) {
    this.live = live;
    const needsView = !isContainer(this.model.data);
    const isAlive = () => live.isAlive && !live.isDisposed && (!needsView || live.node.querySelector(".cw") !== null);
    const keeper = new Keeper(live.node, {
      read: () => this.model.data,
      write: (data) => this.model.setData({ data }),
      isAlive,
    });
    const began = performance.now();
    let fate: "unasked" | "asked" | "coming" | "gone" = "unasked";

    live.watch(() => {
      if (live.isClosed) return this.hide();
      if (isAlive()) {
        // If it stops being alive, there is nothing to wait for.
        fate = "gone";
        this.showLive(live);
        return keeper.look();
      }
      const kernel = this.host.session.session?.kernel;
      if (fate === "unasked" && kernel && isReachable(kernel)) {
        fate = "asked";
        const hear = (has: boolean) => {
          if (fate === "asked") fate = has ? "coming" : "gone";
        };
        kernel.requestCommInfo({ target_name: "jupyter.widget" }).then(
          ({ content }) => hear(content.status === "ok" && live.modelId in content.comms),
          () => hear(false),
        );
      }
      const isAwaited = isReachable(kernel) && (fate === "coming" || (fate === "asked" && kernel.status === "busy"));
      if (fate === "gone" || performance.now() - began > MILLISECONDS_OF_PATIENCE) {
        this.showSaved(isAwaited ? WAITING : LOST);
      }
    });
  }

  private showLive(live: LiveWidget) {
    if (live.parent) return;
    this.saved?.dispose();
    this.saved = undefined;
    this.addWidget(live);
  }

  private showSaved(notice: string) {
    // Drawing it afresh would undo what the reader has folded or dragged.
    if (this.saved?.notice === notice || this.saved?.notice === LOST) return;
    if (this.live) this.live.parent = null;
    this.saved?.dispose();
    this.saved = new SavedViews(this.model, notice, this.host.rendermime);
    this.addWidget(this.saved);
  }

  private clear() {
    this.live?.dispose();
    this.saved?.dispose();
    this.live = this.saved = undefined;
    this.show();
  }

  dispose() {
    if (this.isDisposed) return;
    this.clear();
    super.dispose();
  }
}
