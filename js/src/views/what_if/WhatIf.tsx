import { Chart } from "../../parts/Chart";
import { Child } from "../../parts/Frame";
import { Dropdown, Field, NumberBox, plain, Select, Slider } from "../../parts/Inputs";
import { Code, Notes, Terms } from "../../parts/Text";
import { setTraits, useFilled, useTrait, type ViewProps } from "../../wire";

type Value = number | string | null;

const TERMS = {
  Curve: "The prediction along one input, with the others held as set. The dot is this site.",
  Band: "95% limits for the mean, where the model has them. A single year's count varies much more.",
  Change:
    "Against the starting site. It is an association between sites in the data, and no proof that altering the road would alter its crashes.",
  "Outside the range": "No training row had such a value, so the prediction is a guess.",
};

export function WhatIf({ model }: ViewProps<"WhatIf">) {
  const content = useFilled(model, "_content");
  const live = useFilled(model, "_live");
  const spec = useFilled(model, "_spec");
  const [row, setRow] = useTrait(model, "row");
  const [otherRow, setOtherRow] = useTrait(model, "other_row");
  const [values, setValues] = useTrait(model, "values");
  const [variable, setVariable] = useTrait(model, "variable");
  const move = (name: string, value: Value) =>
    setTraits(model, { variable: name, values: { ...values, [name]: value } });
  const inTable = (position: number) => Math.min(Math.max(Math.round(position), 0), content.rows - 1);

  return (
    <>
      <div class="cw-row">
        <h3 class="cw-grow">{content.site}</h3>
        {content.rows > 0 && (
          <>
            <Field label="Start from row">
              {(id) => <NumberBox id={id} value={row} onChange={(position) => setRow(inTable(position ?? 0))} />}
            </Field>
            <Field label="Beside row">
              {(id) => (
                <NumberBox
                  id={id}
                  value={otherRow}
                  placeholder="none"
                  onChange={(position) => setOtherRow(position === null ? null : inTable(position))}
                />
              )}
            </Field>
          </>
        )}
        <button type="button" onClick={() => setValues({})}>
          Reset
        </button>
      </div>
      <div class="cw-split cw-what-if">
        <div class="cw-form">
          {content.controls.map(({ name, title, start, levels, range }) => {
            const changed = Object.hasOwn(values, name);
            const value = changed ? values[name] : start;
            const state = `${changed ? "cw-changed" : ""} ${live.outside.includes(name) ? "cw-outside" : ""}`;
            return (
              <div key={name} class={state}>
                <Field label={title}>
                  {(id) =>
                    !range ? (
                      <Dropdown
                        id={id}
                        value={value === null ? null : String(value)}
                        choices={plain(levels)}
                        onChange={(to) => move(name, to)}
                      />
                    ) : (
                      <Slider
                        id={id}
                        label={name}
                        range={range}
                        value={value as number | null}
                        onChange={(to) => move(name, to)}
                      />
                    )
                  }
                </Field>
              </div>
            );
          })}
        </div>
        <div>
          <div class="cw-answers" role="status" aria-label="Predictions">
            {live.answers.map((answer) => (
              <div key={answer.name} class="cw-answer" style={{ borderColor: answer.colour }}>
                <span>
                  {answer.name}
                  {answer.rule && <b class="cw-tag">{answer.rule}</b>}
                </span>
                <span>
                  <strong>{answer.value}</strong> {answer.unit}
                </span>
                <span class="cw-muted">{answer.change}</span>
                <span class="cw-muted">{answer.limits}</span>
              </div>
            ))}
          </div>
          {content.controls.length > 0 && (
            <>
              <Select
                label="Curve along"
                value={variable}
                choices={plain(content.controls.map(({ name }) => name))}
                onChange={setVariable}
              />
              <Chart spec={spec} data={live.data} label="Predicted crashes along one input" />
            </>
          )}
          <Notes notes={live.flags} />
          {content.tree && <Child reference={content.tree} />}
        </div>
      </div>
      <p class="cw-muted">A change shown here is an association in the data, not the proven effect of a treatment.</p>
      <Notes notes={content.notes} />
      <Terms terms={TERMS} />
      <Code code={live.code} />
    </>
  );
}
