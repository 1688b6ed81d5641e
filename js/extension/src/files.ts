// Which files a workbench opens. A double click goes to it only for its own two kinds.
import { ABCWidgetFactory, Base64ModelFactory, type DocumentRegistry, DocumentWidget } from "@jupyterlab/docregistry";
import type { Contents } from "@jupyterlab/services";
import { type LabIcon, spreadsheetIcon, Toolbar } from "@jupyterlab/ui-components";
import { Widget } from "@lumino/widgets";

const TABLES = [
  ...[".csv", ".tsv", ".tab", ".txt", ".dat", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".arff", ".dbf", ".parquet"],
  ...[".sav", ".zsav", ".por", ".dta", ".sas7bdat", ".xpt", ".rda", ".rdata", ".rds"],
  ...[".gpkg", ".geojson", ".shp", ".zip"],
];

/** With no format, the browser never downloads the file. */
class Unread extends Base64ModelFactory {
  get name() {
    return "crashwidgets";
  }

  get fileFormat() {
    return null as Contents.FileFormat;
  }
}

/**
 * JupyterLab's own documents save over their file and copy it to .ipynb_checkpoints. So the one that is made here
 * closes before it does either, and hands its path on.
 */
class Handover extends ABCWidgetFactory<DocumentWidget> {
  constructor(
    options: DocumentRegistry.IWidgetFactoryOptions<DocumentWidget>,
    private readonly open: (path: string) => void,
  ) {
    super(options);
  }

  protected createNewWidget(context: DocumentRegistry.Context) {
    const widget = new DocumentWidget({ content: new Widget(), context, toolbar: new Toolbar() });
    queueMicrotask(() => {
      this.open(context.path);
      widget.dispose();
    });
    return widget;
  }
}

export function registerFiles(registry: DocumentRegistry, icon: LabIcon, open: (path: string) => void) {
  const own = [
    { name: "crashwidgets-study", displayName: "Crash workbench", extensions: [".cwb"], icon },
    { name: "crashwidgets-model", displayName: "Crash model", extensions: [".model.json"], icon },
  ];
  // A kind of file that JupyterLab already knows keeps its own type, and so its icon and its viewer.
  const known = TABLES.flatMap((ending) => registry.getFileTypesForPath(`table${ending}`));
  const extensions = TABLES.filter((ending) => !known.some((type) => type.extensions.includes(ending)));
  const table = { name: "crashwidgets-table", displayName: "Table", extensions, icon: spreadsheetIcon };
  for (const type of [...own, table]) registry.addFileType(type);
  registry.addModelFactory(new Unread());
  const options = {
    name: "Crash workbench",
    modelName: "crashwidgets",
    fileTypes: [...new Set([...own, table, ...known].map(({ name }) => name))],
    defaultFor: own.map(({ name }) => name),
    readOnly: true,
  };
  registry.addWidgetFactory(new Handover(options, open));
}
