// Choosing where a workbench or its notebook is written. Paths are from the server's root.
import { Dialog, InputDialog, showDialog } from "@jupyterlab/apputils";
import { PathExt } from "@jupyterlab/coreutils";
import type { Contents } from "@jupyterlab/services";

/** Ask for a path with the same ending as the one that is proposed. Give "" if the user cancels. */
export async function askPath(what: string, proposed: string, why = ""): Promise<string> {
  const { value } = await InputDialog.getText({
    title: `Save the ${what}`,
    label: why ? `${why} Give another name, or another folder.` : "File name, with any folder",
    text: proposed,
    okLabel: "Save",
    required: true,
  });
  if (!value?.trim()) return "";
  const [path, ending] = [PathExt.normalize(value.trim()), PathExt.extname(proposed).toLowerCase()];
  if (path.split("/")[0] === "..") return askPath(what, proposed, "That is outside JupyterLab's folder.");
  return path.toLowerCase().endsWith(ending) ? path : `${path}${ending}`;
}

/** Say why nothing can be written at a path, or give "" if the error is of another kind. */
export function placeFault({ message }: Error, path: string): string {
  if (message.startsWith("Cannot write")) return message;
  const reason = message.match(/^\[(?:Errno|WinError) \d+\] ([^:]*)/)?.[1];
  return reason ? `“${path}” cannot be written: ${reason.toLowerCase()}.` : "";
}

export async function mayReplace(path: string, hasChanged: boolean) {
  const why = hasChanged ? "has changed on disk since it was opened here" : "already exists";
  const buttons = [Dialog.cancelButton(), Dialog.warnButton({ label: "Replace" })];
  return (await showDialog({ title: "Replace the file?", body: `“${path}” ${why}.`, buttons })).button.accept;
}

/** Number a path, if need be, so that it names no file that is there. */
export async function unusedPath(contents: Contents.IManager, wanted: string): Promise<string> {
  const listing = await contents.get(PathExt.dirname(wanted)).catch((error) => {
    // Writing there will say that there is no such folder.
    if (error.response?.status === 404) return { content: [] };
    throw error;
  });
  const taken = new Set((listing.content as Contents.IModel[]).map(({ name }) => name.toLowerCase()));
  let path = wanted;
  for (let n = 2; taken.has(PathExt.basename(path).toLowerCase()); n++) path = wanted.replace(/\.\w+$/, ` ${n}$&`);
  return path;
}
