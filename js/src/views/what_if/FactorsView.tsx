import { Field, plain, Select, TextBox } from "../../parts/Inputs";
import { useFilled, useRecord, useTrait, type ViewProps } from "../../wire";
import { AnalysisResult } from "./AnalysisResult";

export function FactorsView({ model }: ViewProps<"FactorsView">) {
  const { models, inputs, levels } = useFilled(model, "_content");
  const [form, change] = useRecord(model, "form");
  const [result] = useTrait(model, "_result");
  return (
    <>
      <div class="cw-row cw-factors">
        {models.length > 1 && (
          <Select
            label="Model"
            value={form.model}
            choices={plain(models)}
            onChange={(name) => change({ model: name })}
          />
        )}
        <Select
          label="Input"
          value={form.variable}
          choices={plain(inputs)}
          onChange={(variable) => change({ variable, base: "", values: "" })}
        />
        {levels.length > 0 ? (
          <Select label="Base" value={form.base} choices={plain(levels)} onChange={(base) => change({ base })} />
        ) : (
          <>
            <Field label="Base">
              {(id) => <TextBox number id={id} value={form.base} onChange={(base) => change({ base })} />}
            </Field>
            <Field label="Values">
              {(id) => <TextBox id={id} value={form.values} onChange={(values) => change({ values })} />}
            </Field>
          </>
        )}
      </div>
      <AnalysisResult result={result} label="Modification factors" />
    </>
  );
}
