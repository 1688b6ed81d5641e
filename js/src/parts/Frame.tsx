// What surrounds every view: its error, its progress, and its empty state.
import "./Frame.css";
import { type ComponentChildren, createContext, type FunctionComponent } from "preact";
import { useContext, useEffect, useState } from "preact/hooks";
import type { Progress } from "../messages";
import { getTrait, type Host, type Model, request, useTrait, type ViewName, type ViewProps } from "../wire";

type Views = { [V in ViewName]: FunctionComponent<ViewProps<V>> };
/** `touched` hears of every change to a widget on the page. */
export const Page = createContext({} as { host: Host; views: Views; touched: () => void });

export function Frame({ model }: ViewProps) {
  const name = getTrait(model, "_view") as ViewName;
  const { views, touched } = useContext(Page);
  const View = views[name] as FunctionComponent<ViewProps>;
  useEffect(() => {
    const changed = () => touched();
    model.on("change", changed);
    return () => model.off("change", changed);
  }, [model]);
  const [content] = useTrait(model, "_content");
  const [empty] = useTrait(model, "_empty");
  const [stale] = useTrait(model, "_stale");
  // The fit panel is tall, and shows its status beside its button.
  const ownsStatus = name === "FitPanel" && content !== null;
  const frame = (
    <div class={stale ? "cw-frame cw-stale" : "cw-frame"} data-view={name}>
      {!ownsStatus && <Status model={model} />}
      {content !== null ? <View model={model} /> : empty && <p class="cw-empty">{empty}</p>}
    </div>
  );
  return model.get("_frozen") ? <Frozen>{frame}</Frozen> : frame;
}

/** Disables every control inside it, for a view that has no Python to answer them. */
export function Frozen({ when = true, children }: { when?: boolean; children: ComponentChildren }) {
  return (
    <fieldset class="cw-frozen" disabled={when} role="none">
      {children}
    </fieldset>
  );
}

export function Running({ job, onCancel }: { job: Progress; onCancel: (event: Event) => void }) {
  return job.step ? (
    <div class="cw-job">
      <progress key={job.done == null} aria-label="Progress" value={job.done ?? undefined} />
      <span role="status">{job.step}</span>
      <button type="button" onClick={onCancel}>
        Cancel
      </button>
    </div>
  ) : null;
}

export function Status({ model }: ViewProps) {
  const [error] = useTrait(model, "error");
  const [job] = useTrait(model, "_job");
  return (
    <>
      <Running job={job} onCancel={() => request(model, "cancel", {})} />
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
    // A widget that has gone, with its kernel, is simply not shown.
    host.getModel(reference).then(
      (model) => wanted && setFound({ reference, model }),
      () => {},
    );
    return () => {
      wanted = false;
    };
  }, [reference]);
  return found?.reference === reference ? <Frame key={reference} model={found.model} /> : null;
}
