// What surrounds every view: its error, its progress, and its empty state.
import { createContext, type FunctionComponent } from "preact";
import { useContext, useEffect, useState } from "preact/hooks";
import { type Host, type Model, request, useTrait, type ViewProps } from "../wire";

export const Page = createContext({} as { host: Host; views: Record<string, FunctionComponent<ViewProps>> });

export function Frame({ model }: ViewProps) {
  const name = model.get<string>("_view");
  const View = useContext(Page).views[name];
  const [content] = useTrait<{ empty?: string; stale?: boolean }>(model, "_content");
  // The fit panel is tall, and shows its status beside its button.
  const ownsStatus = name === "FitPanel" && content.empty === undefined;
  return (
    <div class={content.stale ? "cw-frame cw-stale" : "cw-frame"} data-view={name}>
      {!ownsStatus && <Status model={model} />}
      {content.empty === undefined ? <View model={model} /> : content.empty && <p class="cw-empty">{content.empty}</p>}
    </div>
  );
}

export function Status({ model }: ViewProps) {
  const [error] = useTrait<string>(model, "error");
  const [job] = useTrait<{ step?: string; done?: number | null }>(model, "_job");
  return (
    <>
      {job.step && (
        <div class="cw-job">
          <progress key={job.done == null} aria-label="Progress" value={job.done ?? undefined} />
          <span role="status">{job.step}</span>
          <button type="button" onClick={() => request(model, "cancel")}>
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
