import { useState } from "preact/hooks";
import { Field, NumberBox } from "../../parts/Inputs";
import { Code, counted, Fold, Notes, Terms } from "../../parts/Text";
import { request, useFilled, useTrait, type ViewProps } from "../../wire";
import { Budget, Projects, Rules } from "../treat/Projects";
import { Treatments } from "../treat/Treatments";
import "../treat/treat.css";

const TERMS = {
  CMF: "The crash modification factor: 0.8 means 20% fewer crashes. Take it from a study of the treatment.",
  "Cost per": "What the costs are for: a whole site, or each unit of a column, such as each mile of its length.",
  "Only where": "A condition on the table's columns, such as aadt > 5000 and area == 'rural'.",
  "Cost, benefit": "Present values over the treatment's life. The cost includes upkeep, and so does the budget.",
  Interval: "It allows for the error of the site's expected crashes and of the CMF, but not of the model or the costs.",
  "Chosen in trials": "How often the same project is chosen when costs and CMFs are varied.",
};

export function TreatPanel({ model }: ViewProps<"TreatPanel">) {
  const content = useFilled(model, "_content");
  const [result] = useTrait(model, "_live");
  const [needsYears] = useTrait(model, "_needs_years");
  // The form stays as the user leaves it, and does not fold itself while it is being typed in.
  const [startsOpen] = useState(!content.ready);
  return (
    <>
      {!content.ready && (
        <p class="cw-note">
          List the treatments that you could build, each with its crash modification factor (CMF), cost and life, and
          give the cost of a crash. The best projects for your budget then appear here.
        </p>
      )}
      <Fold
        title={`Treatments and crash costs: ${counted(content.treatments.length, "treatment")}`}
        open={startsOpen || undefined}
      >
        <Treatments model={model} content={content} />
      </Fold>
      <Notes notes={content.cautions} />
      {needsYears && (
        <div class="cw-note cw-warning">
          <p>The table does not say how many years its crashes cover, and every benefit depends on that.</p>
          <Field label="Years that each row covers">
            {(id) => (
              <NumberBox id={id} value={null} onChange={(years) => years && request(model, "years", { years })} />
            )}
          </Field>
        </div>
      )}
      {content.ready && !needsYears && (
        <>
          <Budget model={model} span={result?.span} />
          {result && <Projects model={model} result={result} />}
          <Notes notes={result?.notes ?? []} />
          <Rules model={model} content={content} />
        </>
      )}
      <Terms terms={TERMS} />
      <Code code={content.code} />
    </>
  );
}
