// What surrounds every view: its error, its progress, and its empty state.
import { createContext, type FunctionComponent } from "preact";
import { useContext, useEffect, useState } from "preact/hooks";
import { getTrait, type Host, type Model, request, useTrait, type ViewName, type ViewProps } from "../wire";

type Views = { [V in ViewName]: FunctionComponent<ViewProps<V>> };
export const Page = createContext({} as { host: Host; views: Views });

export function Frame({ model }: ViewProps) {
  const name = getTrait(model, "_view") as ViewName;
  const View = useContext(Page).views[name] as FunctionComponent<ViewProps>;
  const [content] = useTrait(model, "_content");
  const [empty] = useTrait(model, "_empty");
  const [stale] = useTrait(model, "_stale");
  // The fit panel is tall, and shows its status beside its button.
  const ownsStatus = name === "FitPanel" && content !== null;
  return (
    <div class={stale ? "cw-frame cw-stale" : "cw-frame"} data-view={name}>
      {!ownsStatus && <Status model={model} />}
      {content !== null ? <View model={model} /> : empty && <p class="cw-empty">{empty}</p>}
    </div>
  );
}

export function Status({ model }: ViewProps) {
  const [error] = useTrait(model, "error");
  const [job] = useTrait(model, "_job");
  return (
    <>
      {job.step && (
        <div class="cw-job">
          <progress key={job.done == null} aria-label="Progress" value={job.done ?? undefined} />
          <span role="status">{job.step}</span>
          <button type="button" onClick={() => request(model, "cancel", {})}>
            Cancel
          </button>
        </div>
      )}
      {error && (
        <p class="cw-note cw-error" role="alert">
          {error}
        </p>
      )}
    </>
  );
}

/** Another widget, shown inside this one. */
export function Child({ reference }: { reference: string }) {
  const { host } = useContext(Page);
  const [found, setFound] = useState<{ reference: string; model: Model }>();
  useEffect(() => {
    let wanted = true;
    host.getModel(reference).then((model) => wanted && setFound({ reference, model }));
    return () => {
      wanted = false;
    };
  }, [reference]);
  return found?.reference === reference ? <Frame key={reference} model={found.model} /> : null;
}
