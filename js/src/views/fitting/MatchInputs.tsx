// Which column, in which unit, stands for each input of a borrowed model.
import type { BorrowedModel, InputMatch } from "../../messages";
import { Field, NumberBox, plain, Select } from "../../parts/Inputs";
import { request, useFilled, useRecord, type ViewProps } from "../../wire";

export function MatchInputs({ model, borrowed }: ViewProps<"BorrowPanel"> & { borrowed: BorrowedModel }) {
  const { columns, numbers, units } = useFilled(model, "_content");
  const [matching, change] = useRecord(model, "_matching");
  const anyUnit = [[null, "not stated"] as const, ...units.map(([unit, kind]) => [unit, unit, kind] as const)];
  const set = (name: string, changes: Partial<InputMatch>) =>
    change({ inputs: { ...matching.inputs, [name]: { ...matching.inputs[name], ...changes } } });
  return (
    <fieldset>
      <legend>Match it to your table</legend>
      {borrowed.inputs.map(({ name, unit, units: alike, is_number }) => {
        const match = matching.inputs?.[name];
        const isUnstated = is_number && !unit;
        return (
          match && (
            <div class="cw-form" key={name}>
              <Select<string | null>
                label={`Column for ${name}${unit && unit !== "count" ? ` (${unit})` : ""}`}
                value={match.column}
                choices={plain(is_number ? numbers : columns)}
                onChange={(column) => column && request(model, "choose_column", { name, column })}
              />
              {(isUnstated || alike.length > 0) && (
                <Select<string | null>
                  label={`Your unit of ${name}`}
                  value={match.unit}
                  choices={isUnstated ? anyUnit : plain(alike)}
                  onChange={(unit) => set(name, { unit })}
                />
              )}
              {isUnstated && (
                <Select<string | null>
                  label={`The equation's unit of ${name}`}
                  value={match.model_unit}
                  choices={anyUnit}
                  onChange={(model_unit) => set(name, { model_unit })}
                />
              )}
            </div>
          )
        );
      })}
      <div class="cw-form">
        <Select<string | null>
          label="Crashes to calibrate to"
          value={matching.target}
          choices={plain(numbers)}
          onChange={(target) => change({ target })}
        />
        <Select<string | null>
          label="Each row covers"
          value={matching.years_column}
          choices={[[null, "a fixed period"], ...numbers.map((name) => [name, name, "the years in"] as const)]}
          onChange={(years_column) => change({ years_column })}
        />
        {!matching.years_column && (
          <Field label="Years in each row">
            {(id) => <NumberBox id={id} value={matching.years} onChange={(years) => change({ years })} />}
          </Field>
        )}
        {!borrowed.states_period && (
          <Field label="Years that the equation predicts">
            {(id) => (
              <NumberBox id={id} value={matching.model_years} onChange={(model_years) => change({ model_years })} />
            )}
          </Field>
        )}
      </div>
    </fieldset>
  );
}
