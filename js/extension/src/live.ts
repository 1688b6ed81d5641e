// A kernel's widget, drawn by ipywidgets. It is kept off the page until it is alive, and so are ipywidgets' errors.
import type { ISessionContext } from "@jupyterlab/apputils";
import { type IRenderMime, MimeModel } from "@jupyterlab/rendermime";
import { Panel } from "@lumino/widgets";
import { hasWidget } from "../../src/connection";
import { hasFailed, LIVE_VIEW, liveData, watchView } from "./view";

const MILLISECONDS_BETWEEN_LOOKS = 200;

export class LiveWidget extends Panel {
  private renderer?: IRenderMime.IRenderer;

  /** `create` gives the widget manager's renderer, or nothing while there is no manager. */
  constructor(
    readonly modelId: string,
    private readonly session: ISessionContext,
    private readonly create: () => IRenderMime.IRenderer | undefined,
  ) {
    super();
  }

  get isAlive() {
    return this.isInKernel && Boolean(this.renderer?.node.childElementCount);
  }

  /** The widget manager hides its renderer when Python closes the widget. */
  get isClosed() {
    return this.renderer?.isHidden ?? false;
  }

  private get isInKernel() {
    return hasWidget(this.session.session?.kernel, this.modelId);
  }

  /** Begin to draw the widget. `hear` is called on every change in it, and often besides, since no event tells of all. */
  watch(hear: () => void) {
    const look = () => {
      this.draw();
      hear();
    };
    const [observer, timer] = [watchView(this.node, hear), setInterval(look, MILLISECONDS_BETWEEN_LOOKS)];
    this.disposed.connect(() => {
      observer.disconnect();
      clearInterval(timer);
    });
    look();
  }

  /**
   * The manager looks for a widget for two seconds, and does not look once more when they are up. A reloaded page that
   * is busy taking in the kernel's widgets at that moment is told "model not found" of one that it has. So the manager
   * is not asked until the widget has begun to arrive, and is asked again if it fails.
   */
  private draw() {
    if (!this.isInKernel || (this.renderer && !hasFailed(this.renderer))) return;
    this.renderer?.dispose();
    this.renderer = this.create();
    if (!this.renderer) return;
    this.addWidget(this.renderer);
    void this.renderer.renderModel(new MimeModel({ data: { [LIVE_VIEW]: liveData(this.modelId) } }));
  }
}
