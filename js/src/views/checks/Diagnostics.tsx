import { Chart } from "../../parts/Chart";
import { orNone, Select } from "../../parts/Inputs";
import { Code, Notes, Terms } from "../../parts/Text";
import { useFilled, useTrait, type ViewProps } from "../../wire";

const TERMS = {
  Residual: "Observed crashes less predicted crashes.",
  CURE: "Cumulative residuals: their running total, with the rows in order of one variable.",
  "Count frequencies": "How many rows have 0, 1, 2, … crashes, against how many the model expects.",
};

export function Diagnostics({ model }: ViewProps<"Diagnostics">) {
  const content = useFilled(model, "_content");
  const [by, setBy] = useTrait(model, "by");
  return (
    <>
      <div class="cw-row">
        <h3 class="cw-grow">{content.title}</h3>
        <Select
          label="Residuals along"
          value={by}
          choices={orNone(content.columns, "the prediction")}
          onChange={setBy}
        />
      </div>
      <div class="cw-split">
        {content.checks.map(({ label, chart, reading }) => (
          <div key={label}>
            <Chart spec={chart} label={label} />
            <p>{reading}</p>
          </div>
        ))}
      </div>
      <Notes notes={content.notes} />
      <Terms terms={TERMS} />
      <Code code={content.code} />
    </>
  );
}
