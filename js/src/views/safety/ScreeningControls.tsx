// The choice of a list and of its measure. Each measure's own settings appear only with it.
import type { ScreeningChoices } from "../../messages";
import { Check, Field, NumberBox, orNone, plain, Select } from "../../parts/Inputs";
import { useRecord, useTrait, type ViewProps } from "../../wire";

const LISTS = { sites: "sites", stretches: "worst stretches", forecast: "forecast" };
const MEASURES: Record<string, string> = {
  excess: "excess crashes",
  expected: "expected crashes",
  excess_per_year: "excess crashes a year",
  expected_per_year: "expected crashes a year",
  service_level: "level of service of safety",
  frequency: "crash frequency",
  observed: "observed crashes",
  rate: "crash rate",
  critical_ratio: "rate over critical rate",
  epdo: "severity (EPDO)",
  probability: "probability of a high share",
  excess_proportion: "excess share of one kind",
};

export function ScreeningControls({ model, choices }: ViewProps<"Screening"> & { choices: ScreeningChoices }) {
  const [options, change] = useRecord(model, "_options");
  const [, changeListing] = useRecord(model, "_listing");
  const [rankBy, setRankBy] = useTrait(model, "rank_by");
  const [perLength, setPerLength] = useTrait(model, "per_length");
  const measure = choices.measures.includes(rankBy) ? rankBy : (choices.measure as typeof rankBy);
  const ofAKind = measure === "probability" || measure === "excess_proportion";
  const unit = choices.unit && `, ${choices.unit}`;
  const number = (label: string, value: number, onChange: (value: number | null) => void) => (
    <Field key={label} label={label}>
      {(id) => <NumberBox id={id} value={value} onChange={onChange} />}
    </Field>
  );
  const fromTheTop = () => changeListing({ column: 1, descending: false, page: 0 });
  return (
    <>
      {choices.lists.length > 1 && (
        <Select
          label="List"
          value={options.list}
          choices={choices.lists.map((name) => [name, LISTS[name]] as const)}
          onChange={(list) => {
            fromTheTop();
            change({ list });
          }}
        />
      )}
      {options.list === "stretches" && [
        number(`Window${unit}`, options.window ?? choices.window, (window) => change({ window, step: null })),
        number(`Step${unit}`, options.step ?? choices.step, (step) => change({ step })),
      ]}
      {options.list === "sites" && (
        <>
          <Select
            label="Rank by"
            value={measure}
            choices={choices.measures.map((name) => [name as typeof rankBy, MEASURES[name]] as const)}
            onChange={(name) => {
              fromTheTop();
              setRankBy(name);
            }}
          />
          {choices.length && /^(excess|expected)(_per_year)?$/.test(measure) && (
            <Check label={`per unit of ${choices.length}`} checked={perLength} onChange={setPerLength} />
          )}
          {ofAKind && (
            <Select<string | null>
              label="Kind of crash"
              value={choices.crash_kind}
              choices={plain(choices.crash_kinds)}
              onChange={(crash_kind) => change({ crash_kind })}
            />
          )}
          {(ofAKind || measure === "critical_ratio") && choices.groups.length > 0 && (
            <Select
              label="Compare within"
              value={options.group}
              choices={orNone(choices.groups, "all sites")}
              onChange={(group) => change({ group })}
            />
          )}
          {measure === "epdo" && (
            <fieldset class="cw-row cw-screen-weights">
              <legend class="cw-muted">
                These weights start as examples, so put in your agency's own. Any other crash weighs 1.
              </legend>
              {Object.entries(choices.weights).map(([name, weight]) =>
                number(name, weight, (value) =>
                  change({ weights: { ...choices.weights, ...options.weights, [name]: Math.max(value ?? 0, 0) } }),
                ),
              )}
            </fieldset>
          )}
        </>
      )}
    </>
  );
}
