// The workbench's commands, and where JupyterLab offers them.
import { ILabShell, ILayoutRestorer, type JupyterFrontEndPlugin } from "@jupyterlab/application";
import { ICommandPalette, SessionContextDialogs, showErrorMessage, WidgetTracker } from "@jupyterlab/apputils";
import { PathExt } from "@jupyterlab/coreutils";
import { IDefaultFileBrowser } from "@jupyterlab/filebrowser";
import { ILauncher } from "@jupyterlab/launcher";
import { IMainMenu } from "@jupyterlab/mainmenu";
import { IRenderMimeRegistry } from "@jupyterlab/rendermime";
import { CommandToolbarButton, LabIcon, notebookIcon, refreshIcon, saveIcon } from "@jupyterlab/ui-components";
import { registerFiles } from "./files";
import svgstr from "./icon.svg";
import { type Place, placeOf, WorkbenchPanel } from "./panel";
import { notebooksFolder } from "./server";

const category = "Road safety";
const icon = new LabIcon({ name: "crashwidgets:road", svgstr });
const unique = () => Math.random().toString(36).slice(2, 10);

// JupyterLab saves its workspace some seconds late. A page reloaded before then must still find a workbench's kernel,
// so a move to another file is noted at once.
const noteMove = (id: string, place: Place) => sessionStorage.setItem(id, JSON.stringify(place));
const movedTo = (id: string): Place | null => JSON.parse(sessionStorage.getItem(id) ?? "null");

export const workbench: JupyterFrontEndPlugin<void> = {
  id: "crashwidgets:workbench",
  description: "Opens the crash workbench with no notebook.",
  autoStart: true,
  requires: [IRenderMimeRegistry],
  optional: [ILabShell, ILayoutRestorer, ILauncher, ICommandPalette, IMainMenu, IDefaultFileBrowser],
  activate(
    app,
    rendermime: IRenderMimeRegistry,
    shell: ILabShell | null,
    restorer: ILayoutRestorer | null,
    launcher: ILauncher | null,
    palette: ICommandPalette | null,
    menu: IMainMenu | null,
    browser: IDefaultFileBrowser | null,
  ) {
    // Notebook 7 has a page for each document, and no place for a tab.
    if (!shell) return;
    const { commands } = app;
    const tracker = new WidgetTracker<WorkbenchPanel>({ namespace: "crashwidgets" });
    const current = () => (shell.currentWidget instanceof WorkbenchPanel ? shell.currentWidget : null);

    function open(place: Place, id = `crashwidgets-${unique()}`) {
      let panel = tracker.find((other) => other.place.session === place.session);
      if (!panel) {
        const made = new WorkbenchPanel(app, rendermime, place);
        made.id = id;
        made.title.icon = icon;
        made.onMoved = () => {
          noteMove(id, made.place);
          void tracker.save(made);
        };
        made.toolbar.addItem("save", new CommandToolbarButton({ commands, id: "crashwidgets:save", label: "" }));
        made.toolbar.addItem("restart", new CommandToolbarButton({ commands, id: "crashwidgets:restart", label: "" }));
        made.toolbar.addItem("notebook", new CommandToolbarButton({ commands, id: "crashwidgets:continue" }));
        app.shell.add(made, "main", { type: "Crash workbench" });
        void tracker.add(made);
        panel = made;
      }
      app.shell.activateById(panel.id);
      return panel;
    }

    commands.addCommand("crashwidgets:open", {
      label: "Crash workbench",
      caption: "Go from a table of road sections to ranked sites and a report, without code",
      icon: (args) => (args.isPalette ? undefined : icon),
      execute(args) {
        const { path = "", session, cwd = browser?.model.path ?? "" } = args as Partial<Place> & { cwd?: string };
        const id = args.id as string | undefined;
        if (session) return open((id && movedTo(id)) || { path, session }, id);
        return open(path ? placeOf(path) : { path, session: PathExt.join(cwd, `workbench ${unique()}`) });
      },
    });

    const lessons = {
      "crashwidgets:tour": { card: "Tour", label: "Open the crashwidgets tour", file: "tour.ipynb" },
      "crashwidgets:exercises": {
        card: "Exercises",
        label: "Open the crashwidgets exercises",
        file: "exercises/1-overdispersion.ipynb",
      },
    };
    for (const [command, { card, label, file }] of Object.entries(lessons)) {
      commands.addCommand(command, {
        label: (args) => (args.isCard ? card : label),
        caption: label,
        icon: (args) => (args.isCard ? notebookIcon : undefined),
        async execute() {
          try {
            const path = PathExt.join(await notebooksFolder(), file);
            await browser?.model.cd(`/${PathExt.dirname(path)}`);
            return await commands.execute("docmanager:open", { path });
          } catch (error) {
            await showErrorMessage("The notebooks could not be opened", (error as Error).message);
          }
        },
      });
    }

    const actions: Record<string, [string, LabIcon | undefined, (panel: WorkbenchPanel) => unknown]> = {
      "crashwidgets:save": ["Save Workbench", saveIcon, (panel) => panel.save()],
      "crashwidgets:save-as": ["Save Workbench As…", undefined, (panel) => panel.save(true)],
      "crashwidgets:continue": ["Continue in a notebook", notebookIcon, (panel) => panel.continueInNotebook()],
      "crashwidgets:restart": [
        "Restart the Workbench's Kernel",
        refreshIcon,
        (panel) => new SessionContextDialogs().restart(panel.sessionContext),
      ],
    };
    for (const [command, [label, picture, act]] of Object.entries(actions)) {
      commands.addCommand(command, {
        label,
        caption: label,
        icon: (args) => (args.isPalette || args.isMenu ? undefined : picture),
        isEnabled: () => current() !== null,
        isVisible: (args) => !args.isMenu || current() !== null,
        execute: () => current() && act(current() as WorkbenchPanel),
      });
    }

    // The keys are bound on the page's body, which has the focus after a button has vanished.
    const selector = "body[data-crashwidgets-current]";
    commands.addKeyBinding({ command: "crashwidgets:save", keys: ["Accel S"], selector });
    commands.addKeyBinding({ command: "crashwidgets:save-as", keys: ["Accel Shift S"], selector });
    shell.currentChanged.connect(() => {
      document.body.toggleAttribute("data-crashwidgets-current", current() !== null);
      for (const command of Object.keys(actions)) commands.notifyCommandChanged(command);
    });

    const starts = ["crashwidgets:open", ...Object.keys(lessons)];
    for (const [rank, command] of starts.entries()) {
      launcher?.add({ command, args: { isCard: true }, category, rank, categoryRank: -1 });
    }
    for (const command of [...starts, ...Object.keys(actions)]) {
      palette?.addItem({ command, args: { isPalette: true }, category });
    }
    menu?.fileMenu.newMenu.addGroup([{ command: "crashwidgets:open" }], 30);
    const inFileMenu = ["crashwidgets:save", "crashwidgets:save-as", "crashwidgets:continue"];
    menu?.fileMenu.addGroup(
      inFileMenu.map((command) => ({ command, args: { isMenu: true } })),
      4,
    );

    registerFiles(app.docRegistry, icon, (path) => open(placeOf(path)));
    void restorer?.restore(tracker, {
      command: "crashwidgets:open",
      args: ({ id, place }) => ({ id, ...place }),
      name: ({ id }) => id,
      when: app.serviceManager.ready,
    });
    // The layout is saved a moment after the tracker. A workbench that it lacks would hold its kernel out of sight.
    void app.restored.then(() => {
      for (const panel of tracker.filter(({ parent }) => !parent)) shell.add(panel, "main");
    });
  },
};
