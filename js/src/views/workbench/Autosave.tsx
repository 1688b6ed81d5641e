// The offer to restore what an earlier kernel left unsaved, and the warning that no copy is being kept.
import "./Autosave.css";
import { useOffline } from "../../parts/kernel";
import { request, useTrait, type ViewProps } from "../../wire";

const when = (seconds: number) =>
  new Date(seconds * 1000).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });

export function Autosave({ model }: ViewProps<"Workbench">) {
  const [offers] = useTrait(model, "_unsaved_work");
  const [failure] = useTrait(model, "_autosave_failure");
  if (useOffline()) return null;
  return (
    <>
      {offers.length > 0 && (
        <section class="cw-note cw-autosave" aria-label="Unsaved work">
          {offers.map(({ id, about, time }) => (
            <div key={id} class="cw-row">
              <span class="cw-grow">{`Unsaved work was kept: ${about}, ${when(time)}.`}</span>
              <button type="button" onClick={() => request(model, "restore_work", { id })}>
                Restore
              </button>
              <button type="button" class="cw-quiet" onClick={() => request(model, "discard_work", { id })}>
                Discard
              </button>
            </div>
          ))}
        </section>
      )}
      {failure && (
        <p class="cw-note cw-warning cw-autosave" role="status">
          {`Autosave is not working, so save the workbench yourself. ${failure}`}
        </p>
      )}
    </>
  );
}
