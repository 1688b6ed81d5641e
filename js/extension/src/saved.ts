// An output's saved views, drawn with no kernel.
import type { IRenderMime, IRenderMimeRegistry } from "@jupyterlab/rendermime";
import { Panel, Widget } from "@lumino/widgets";
import { type Snapshot, snapshots } from "./kept";
import { mountInSandbox } from "./sandbox";
import { loadViews } from "./server";

export class SavedViews extends Panel {
  constructor(
    model: IRenderMime.IMimeModel,
    readonly notice: string,
    rendermime: IRenderMimeRegistry,
  ) {
    super();
    this.draw(model).catch(() => this.drawStatic(model, rendermime));
  }

  private async draw({ data, trusted }: IRenderMime.IMimeModel) {
    const views: Snapshot[] = structuredClone(snapshots(data));
    if (!views.every(({ root, widgets }) => Object.hasOwn(widgets, root))) throw new Error("A view was not saved.");
    const [{ root, widgets }] = views;
    widgets[root] = { ...widgets[root], _notice: this.notice };
    if (!trusted) return mountInSandbox(views, this.add());
    const { mountOffline } = await loadViews();
    if (this.isDisposed) return;
    for (const view of views) this.disposed.connect(mountOffline(view, this.add().node));
  }

  /** For a view that was too large to save, or whose scripts cannot be had. The HTML is cleaned as if untrusted. */
  private async drawStatic({ data }: IRenderMime.IMimeModel, rendermime: IRenderMimeRegistry) {
    if (this.isDisposed) return;
    for (const part of [...this.widgets]) part.dispose();
    const notice = this.add();
    notice.addClass("cw-SavedView-notice");
    Object.assign(notice.node, { role: "status", textContent: this.notice });
    if (!("text/html" in data)) return;
    const html = rendermime.createRenderer("text/html");
    this.addWidget(html);
    await html.renderModel(rendermime.createModel({ data, trusted: false }));
  }

  private add() {
    const part = new Widget();
    this.addWidget(part);
    return part;
  }
}
