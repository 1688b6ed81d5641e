import type { PlanChange, PlanDraft, PlansContent } from "../../messages";
import { CheckList, Field, NumberBox, plain, Select, TextBox } from "../../parts/Inputs";
import { Fold } from "../../parts/Text";
import { useFilled, useRecord, useTrait, type ViewProps } from "../../wire";
import { AnalysisResult } from "./AnalysisResult";

const HOW: [PlanChange["how"], string][] = [
  ["set", "set to"],
  ["at most", "cap at"],
  ["at least", "raise to at least"],
  ["add", "add"],
  ["percent", "change by %"],
];

/** Replace one item of a list or, with null, remove it. */
const edited = <T,>(list: T[], place: number, item: T | null) =>
  item ? list.with(place, item) : list.toSpliced(place, 1);

export function PlansView({ model }: ViewProps<"PlansView">) {
  const { inputs, counts } = useFilled(model, "_content");
  const [{ plans, severities }, change] = useRecord(model, "form");
  const [result] = useTrait(model, "_result");
  if (!inputs.length) return <p class="cw-empty">This model has no inputs for a plan to change.</p>;
  const blank: PlanChange = { input: inputs[0][0], how: "set", value: null, where: "" };
  const edit = (place: number, plan: PlanDraft | null) => change({ plans: edited(plans, place, plan) });
  let next = plans.length + 1;
  while (plans.some(({ name }) => name === `Plan ${next}`)) next++;
  return (
    <>
      {plans.map((plan, place) => (
        <fieldset key={place} class="cw-plan" aria-label={plan.name}>
          <div class="cw-row">
            <TextBox label="Name of the plan" value={plan.name} onChange={(name) => edit(place, { ...plan, name })} />
            <button
              type="button"
              class="cw-link"
              onClick={() => edit(place, { ...plan, changes: [...plan.changes, blank] })}
            >
              Add a change
            </button>
          </div>
          {plan.changes.map((each, i) => (
            <ChangeRow
              key={i}
              change={each}
              inputs={inputs}
              onChange={(to) => {
                const changes = edited(plan.changes, i, to);
                edit(place, changes.length ? { ...plan, changes } : null);
              }}
            />
          ))}
        </fieldset>
      ))}
      <div class="cw-row">
        <button type="button" onClick={() => change({ plans: [...plans, { name: `Plan ${next}`, changes: [blank] }] })}>
          Add a plan
        </button>
        {!result && (
          <span class="cw-muted">A plan changes inputs across the table, such as capping every speed at 40.</span>
        )}
      </div>
      {plans.length > 0 && counts.length > 0 && (
        <Fold title={severities.length ? `By severity: ${severities.join(", ")}` : "By severity"}>
          <CheckList
            label="Fit the model to each of these columns of crashes"
            names={counts}
            chosen={severities}
            onChange={(names) => change({ severities: names })}
          />
        </Fold>
      )}
      <AnalysisResult result={result} label="Crashes by plan" />
    </>
  );
}

type RowProps = { change: PlanChange; inputs: PlansContent["inputs"]; onChange: (change: PlanChange | null) => void };

function ChangeRow({ change, inputs, onChange }: RowProps) {
  const levels = inputs.find(([name]) => name === change.input)?.[1] ?? [];
  const set = (part: Partial<PlanChange>) => onChange({ ...change, ...part });
  return (
    <div class="cw-row">
      <Select
        label="Input"
        value={change.input}
        choices={plain(inputs.map(([name]) => name))}
        onChange={(input) => set({ input, how: "set", value: null })}
      />
      {levels.length > 0 ? (
        <Select<PlanChange["value"]>
          label="Set to"
          value={change.value}
          choices={plain(levels)}
          onChange={(value) => set({ value })}
        />
      ) : (
        <>
          <Select label="Change" value={change.how} choices={HOW} onChange={(how) => set({ how })} />
          <NumberBox label="Value" value={change.value as number | null} onChange={(value) => set({ value })} />
        </>
      )}
      <Field label="Only where">
        {(id) => (
          <TextBox
            id={id}
            value={change.where}
            placeholder="all rows, or as in aadt > 5000"
            onChange={(where) => set({ where })}
          />
        )}
      </Field>
      <button
        type="button"
        class="cw-quiet"
        aria-label={`Remove the change to ${change.input}`}
        onClick={() => onChange(null)}
      >
        ✕
      </button>
    </div>
  );
}
