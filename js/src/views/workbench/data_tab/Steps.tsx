// The steps that were taken, each of which can be undone, and the control that adds one.
import { useEffect, useRef, useState } from "preact/hooks";
import type { DataContent, DataSummary, StepForm } from "../../../messages";
import { Select } from "../../../parts/Inputs";
import { Notes } from "../../../parts/Text";
import { request, useTrait, type ViewProps } from "../../../wire";
import { CountRecords, Placed } from "./Records";
import { StepEditor } from "./StepEditor";

type Kind = StepForm["kind"] | "count";
const KINDS: [Kind, string][] = [
  ["filter", "Keep some rows"],
  ["count", "Count a file of crash records"],
  ["to_sites", "One row per site"],
  ["to_panel", "Columns per year to rows"],
  ["derive", "Calculate a column"],
  ["regroup", "Group a column's values"],
  ["mark_unknown", "Mark a code as unknown"],
];

type Props = ViewProps<"DataPanel"> & { content: DataContent; live: DataSummary | null };

export function Steps({ model, content, live }: Props) {
  const [job] = useTrait(model, "_job");
  // The kind of step being added, or the place of the one being changed, until the table changes.
  const [opened, setOpened] = useState<{ what: Kind | number; revision: number }>();
  const { steps, revision } = content;
  const what = opened?.revision === revision ? opened.what : undefined;
  const adder = useRef<HTMLDivElement>(null);
  const hasActed = useRef(false);
  // The button that had the focus goes with its form or its step.
  useEffect(() => {
    if (hasActed.current && what === undefined && document.activeElement === document.body) {
      adder.current?.querySelector("select")?.focus();
    }
    hasActed.current = what !== undefined;
  }, [what, revision]);
  const close = () => setOpened(undefined);
  const undo = (at: number) => {
    hasActed.current = true;
    if (!job.step) request(model, "undo_step", { at });
  };

  return (
    <>
      <div class="cw-row cw-title-row">
        <h4>Prepare the table</h4>
        <span class="cw-muted" role="status">
          {live?.totals}
        </span>
      </div>
      {steps.length > 0 && (
        <ol class="cw-steps" aria-label="Steps">
          {steps.map(({ text, rows, warnings, form }, at) => (
            <li key={`${at} ${text}`}>
              <div class="cw-step">
                <span class="cw-grow">{text}</span>
                {rows && <span class="cw-muted">{rows}</span>}
                {form && (
                  <button
                    type="button"
                    class="cw-link"
                    aria-label={`Change the filter on ${form.column}`}
                    onClick={() => setOpened({ what: at, revision })}
                  >
                    Change
                  </button>
                )}
                <button
                  type="button"
                  class="cw-link"
                  aria-label={form ? `Remove the filter on ${form.column}` : `Undo step ${at + 1}`}
                  onClick={() => undo(at)}
                >
                  {form ? "Remove" : "Undo"}
                </button>
              </div>
              <Notes notes={warnings} />
              {live?.placement?.at === at && <Placed model={model} placement={live.placement} />}
              {what === at && form && (
                <StepEditor model={model} start={form} at={at} steps={0} replacing close={close} />
              )}
            </li>
          ))}
        </ol>
      )}
      <div class="cw-row" ref={adder}>
        <Select<Kind | null>
          label="Add a step"
          value={typeof what === "string" ? what : null}
          choices={KINDS}
          onChange={(kind) => kind && setOpened({ what: kind, revision })}
        />
      </div>
      {(what === "count" || content.question) && <CountRecords model={model} content={content} close={close} />}
      {typeof what === "string" && what !== "count" && (
        <StepEditor
          key={what}
          model={model}
          start={{ kind: what }}
          at={steps.length}
          steps={steps.length}
          close={close}
        />
      )}
    </>
  );
}
