// A workbench in a tab of its own, which behaves as a document. Python reads and writes the file, not the browser.
import type { JupyterFrontEnd } from "@jupyterlab/application";
import { Dialog, MainAreaWidget, SessionContext, showDialog, showErrorMessage } from "@jupyterlab/apputils";
import { PageConfig, PathExt } from "@jupyterlab/coreutils";
import type { IRenderMimeRegistry } from "@jupyterlab/rendermime";
import type { Contents } from "@jupyterlab/services";
import { Body } from "./body";
import { askPath, mayReplace, placeFault, unusedPath } from "./places";
import { text } from "./python";

const SUFFIX = ".cwb";
const UNTITLED = "Crash workbench";

/** A workbench's file, or "" if it has none, and the path of its kernel's session. Both are from the server's root. */
export type Place = { path: string; session: string };

/** The session is not named as the file is, or JupyterLab would take it for a text editor's. */
export const placeOf = (path: string): Place => ({ path, session: `${path} (workbench)` });

const onDisk = (path: string) => path && `${PageConfig.getOption("serverRoot")}/${path}`;
const isStudy = (path: string) => path.toLowerCase().endsWith(SUFFIX);

export class WorkbenchPanel extends MainAreaWidget<Body> {
  readonly sessionContext: SessionContext;
  /** Called when the workbench comes to belong to another file. */
  onMoved = () => {};
  private isClosing = false;

  constructor(
    private readonly app: JupyterFrontEnd,
    rendermime: IRenderMimeRegistry,
    readonly place: Place,
  ) {
    const { sessions, kernels, kernelspecs, contents } = app.serviceManager;
    const session = new SessionContext({
      sessionManager: sessions,
      kernelManager: kernels,
      specsManager: kernelspecs,
      path: place.session,
      name: PathExt.basename(place.path) || UNTITLED,
      type: "crashwidgets",
      kernelPreference: { name: "python3", language: "python", autoStartDefault: true, shutdownOnDispose: true },
    });
    const changed = () => this.showTitle();
    super({ content: new Body(session, rendermime.clone(), () => onDisk(place.path), changed) });
    this.sessionContext = session;
    this.addClass("cw-Document");
    this.title.closable = true;
    this.showTitle();
    contents.fileChanged.connect(this.onFileChanged, this);
  }

  private get folder() {
    return PathExt.dirname(this.place.session);
  }

  private get stem() {
    return PathExt.basename(this.place.path).replace(/(\.model)?\.[^.]*$/i, "") || "workbench";
  }

  /** Save to the workbench's own .cwb file, or ask for one. Tell whether it was saved. */
  save(askForName = false): Promise<boolean> {
    const isOwn = isStudy(this.place.path) && !askForName;
    const proposed = isOwn ? this.place.path : PathExt.join(this.folder, `${this.stem}${SUFFIX}`);
    return this.writeSomewhere("workbench", proposed, !isOwn, async (path) => {
      const write = (replace: string) => this.content.call(`save_as(${text(onDisk(path))}, ${replace})`);
      const outcome = await write("False");
      if (outcome !== "saved") {
        if (!(await mayReplace(path, outcome === "changed"))) return false;
        await write("True");
      }
      await this.moveTo(path);
      return true;
    });
  }

  /** Write the study's code as a new notebook beside it, and open that. */
  continueInNotebook() {
    return this.writeSomewhere("notebook", PathExt.join(this.folder, `${this.stem}.ipynb`), false, async (wanted) => {
      const path = await unusedPath(this.app.serviceManager.contents, wanted);
      await this.content.call(`to_notebook(${text(onDisk(path))})`);
      await this.app.commands.execute("docmanager:open", { path });
      return true;
    });
  }

  /** Write a file, and ask for another place for as long as the place is what stands in the way. */
  private async writeSomewhere(
    what: string,
    proposed: string,
    ask: boolean,
    write: (path: string) => Promise<boolean>,
  ) {
    let path = ask ? await askPath(what, proposed) : proposed;
    while (path) {
      try {
        const isWritten = await write(path);
        void this.app.commands.execute("filebrowser:refresh").catch(() => {});
        return isWritten;
      } catch (error) {
        const why = placeFault(error as Error, path);
        if (!why) {
          await showErrorMessage(`The ${what} was not saved`, (error as Error).message);
          return false;
        }
        path = await askPath(what, path, why);
      }
    }
    return false;
  }

  private async moveTo(path: string) {
    if (path === this.place.path) return;
    Object.assign(this.place, placeOf(path));
    this.showTitle();
    await this.sessionContext.session?.setPath(this.place.session);
    await this.sessionContext.session?.setName(PathExt.basename(path));
    this.onMoved();
  }

  private onFileChanged(_: unknown, { type, oldValue, newValue }: Contents.IChangedArgs) {
    const [from, to, own] = [oldValue?.path, newValue?.path, this.place.path];
    if (type !== "rename" || !from || !to || !(own === from || own.startsWith(`${from}/`))) return;
    const path = to + own.slice(from.length);
    void this.moveTo(path);
    if (this.content.isAlive) void this.content.call(`moved(${text(onDisk(path))})`);
  }

  private showTitle() {
    this.title.label = PathExt.basename(this.place.path) || UNTITLED;
    this.title.caption = this.place.path || UNTITLED;
    const others = this.title.className.replace(" jp-mod-dirty", "");
    this.title.className = this.content.isUnsaved ? `${others} jp-mod-dirty` : others;
  }

  protected onCloseRequest() {
    if (this.isClosing) return;
    this.isClosing = true;
    void this.mayClose().then((yes) => {
      this.isClosing = false;
      if (yes) this.dispose();
    });
  }

  private async mayClose() {
    if (!this.content.isUnsaved) return true;
    const { button } = await showDialog({
      title: "Save your work",
      body: `Save the changes in “${this.title.label}” before closing?`,
      buttons: [Dialog.cancelButton(), Dialog.warnButton({ label: "Discard" }), Dialog.okButton({ label: "Save" })],
    });
    if (button.label === "Discard") await this.content.call("abandon()").catch(console.error);
    return button.label === "Save" ? this.save() : button.accept;
  }

  dispose() {
    if (this.isDisposed) return;
    const session = this.sessionContext;
    super.dispose();
    // A kernel that a notebook or a console also uses is not the workbench's to end.
    const others = [...this.app.serviceManager.sessions.running()].filter(({ id }) => id !== session.session?.id);
    if (others.some(({ kernel }) => kernel && kernel.id === session.session?.kernel?.id)) {
      session.kernelPreference = { ...session.kernelPreference, shutdownOnDispose: false };
    }
    // A session that is still starting would outlive its context, so that waits for it.
    void Promise.race([session.ready, new Promise((late) => setTimeout(late, 60_000))]).then(() => session.dispose());
  }
}
