import { Chart } from "../../parts/Chart";
import { CheckList, Field, NumberBox, Select } from "../../parts/Inputs";
import { Table } from "../../parts/Table";
import { Code, Fold, Notes, Terms } from "../../parts/Text";
import { request, useFilled, useRecord, useTrait, type ViewProps } from "../../wire";

const TERMS = {
  "Held out": "Each model is refitted without some rows and scored on those, as it would meet new roads.",
  "RMSE, MAE":
    "The typical error in crashes; RMSE weighs large errors more. Lower is better. ± is the spread between splits.",
  Deviance: "Error on the scale that suits counts, so that quiet sites matter too. Lower is better.",
  "CC, R²": "Correlation of predicted with observed, and the share of variance explained. Higher is better.",
  "MSPE, CV-RMSE": "The square of RMSE, and RMSE as a percentage of the mean count. Lower is better.",
  "Adjusted p value": "The p value of a difference between two models, allowing for the number of pairs tested.",
  "t of the predictions":
    "The published studies' test. It asks whether two models predict different totals, and not which is better.",
  "Sites kept whole": "A site's years go to one side together. Otherwise a model is flattered for remembering sites.",
};

export function Comparison({ model }: ViewProps<"Comparison">) {
  const { names, has_sites, has_years, scores, result } = useFilled(model, "_content");
  const [plan, change] = useRecord(model, "_plan");
  const [job] = useTrait(model, "_job");
  const [soFar] = useTrait(model, "_so_far");
  const [score, setScore] = useTrait(model, "score");
  const size = (label: string, key: "folds" | "percent" | "repeats" | "years") => (
    <Field label={label}>
      {(id) => <NumberBox id={id} value={plan[key]} onChange={(value) => value && change({ [key]: value })} />}
    </Field>
  );
  const splits: [string, string][] = [
    ["kfold", "k-fold"],
    ["holdout", "hold-out"],
  ];
  if (has_years) splits.push(["years", "later years"]);
  return (
    <>
      {names.length > 0 && (
        <div class="cw-card">
          <CheckList
            label="Models"
            names={names}
            chosen={names.filter((name) => !plan.left_out.includes(name))}
            onChange={(chosen) => change({ left_out: names.filter((name) => !chosen.includes(name)) })}
          />
          <div class="cw-row">
            <Select label="Split" value={plan.split} choices={splits} onChange={(split) => change({ split })} />
            {plan.split === "kfold" && size("Folds", "folds")}
            {plan.split === "holdout" && size("Held out, %", "percent")}
            {plan.split === "holdout" && size("Repeats", "repeats")}
            {plan.split === "years" && size("Last years held out", "years")}
            {has_sites && plan.split !== "years" && (
              <Select
                label="Hold out"
                value={plan.whole_sites}
                choices={[
                  [true, "whole sites"],
                  [false, "random rows"],
                ]}
                onChange={(whole_sites) => change({ whole_sites })}
              />
            )}
            <Select
              label="Judge by"
              value={plan.judge}
              choices={[
                ["rmse", "RMSE"],
                ["mae", "MAE"],
                ["deviance", "deviance"],
              ]}
              onChange={(judge) => change({ judge })}
            />
            <button type="button" class="cw-primary" onClick={() => request(model, "compare", {})}>
              Compare
            </button>
          </div>
        </div>
      )}
      {job.step && soFar ? (
        <>
          <p class="cw-muted">{soFar.title}</p>
          <Table table={soFar.table} label="Scores so far" />
        </>
      ) : result ? (
        <>
          <p class="cw-note cw-verdict">{result.verdict}</p>
          <p class="cw-muted">{result.split}</p>
          <Table table={result.table} label="Scores on held-out rows" />
          <Notes notes={result.notes} />
          <div class="cw-split">
            <Chart spec={result.observed} label="Observed against predicted" />
            <div>
              <Select
                label="Score"
                value={score}
                choices={scores.map(([name, label]) => [name as typeof score, label] as const)}
                onChange={setScore}
              />
              <Chart spec={result.scores} label="Scores across splits" />
            </div>
          </div>
          {result.details.map(([title, table]) => (
            <Fold key={title} title={title}>
              <Table table={table} label={title} />
            </Fold>
          ))}
        </>
      ) : (
        <p class="cw-empty">Press Compare to see which model predicts best on rows that it was not fitted to.</p>
      )}
      <Terms terms={TERMS} />
      <Code code={result?.code ?? ""} />
    </>
  );
}
