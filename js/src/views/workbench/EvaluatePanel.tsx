import type { EvaluateChoices, EvaluateOutcome } from "../../messages";
import { Chart } from "../../parts/Chart";
import { Check, Field, NumberBox, plain, Select } from "../../parts/Inputs";
import { Table } from "../../parts/Table";
import { Code, Fold, Notes, Stats, Terms } from "../../parts/Text";
import { download, useFilled, useRecord, useTrait, type ViewProps } from "../../wire";
import { TreatedSites } from "./TreatedSites";
import "./EvaluatePanel.css";

const TERMS = {
  Factor:
    "The crash modification factor: crashes with the treatment over those expected without it. 0.80 is 20% fewer.",
  "Regression to the mean":
    "Sites are treated after a bad run, part of which is luck. Their crashes then fall even if nothing is done.",
  "Empirical Bayes": "Blends each site's record with the model's prediction, which takes that luck out.",
  "Lasting variance": "Trusts a site's record only as far as differences between sites last from year to year.",
  "Yearly calibration": "Takes out what changed at all sites alike, such as weather or reporting.",
  "Comparison group":
    "Expects the treated sites to have changed as the untreated ones did. It leaves regression to the mean in.",
  "Placebo test": "The same study on the years before any works, where the right answer is 1.",
};

export function EvaluatePanel({ model }: ViewProps<"EvaluatePanel">) {
  const { years, columns } = useFilled(model, "_content");
  const [choices, change] = useRecord(model, "_choices");
  const [outcome] = useTrait(model, "_outcome");
  return (
    <div class="cw-evaluate">
      <div class="cw-row">
        <Select<EvaluateChoices["mark"]>
          label="Treated sites"
          value={choices.mark}
          choices={[
            ["list", "picked from a list"],
            ["column", "dated in a column"],
            ["worst", "the worst of the years before"],
          ]}
          onChange={(mark) => change({ mark })}
        />
        {choices.mark === "column" ? (
          <Select<string | null>
            label="Year or date of the works"
            value={choices.column}
            choices={plain(columns)}
            onChange={(column) => change({ column })}
          />
        ) : (
          <Select<number | null>
            label={choices.mark === "list" ? "Mark with works in" : "Year of the works"}
            value={choices.year}
            choices={years.map((year) => [year, String(year)])}
            onChange={(year) => change({ year })}
          />
        )}
        {choices.mark === "worst" && (
          <>
            <Field label="Share of sites, %">
              {(id) => (
                <NumberBox
                  id={id}
                  value={100 * choices.share}
                  onChange={(share) => share !== null && change({ share: share / 100 })}
                />
              )}
            </Field>
            <Select<EvaluateChoices["rank_by"]>
              label="Worst by"
              value={choices.rank_by}
              choices={[
                ["excess", "excess crashes"],
                ["observed", "counted crashes"],
              ]}
              onChange={(rank_by) => change({ rank_by })}
            />
          </>
        )}
      </div>
      {choices.mark === "list" && <TreatedSites model={model} year={choices.year} />}
      {choices.mark === "column" && !choices.column && (
        <p class="cw-muted">
          Choose the column that holds each treated site's year or date, and is blank at the other sites.
        </p>
      )}
      {outcome && <Outcome model={model} outcome={outcome} />}
      <Fold title="Method">
        <div class="cw-row">
          <Select<boolean>
            label="Method"
            value={choices.comparison}
            choices={[
              [false, "empirical Bayes"],
              [true, "comparison group: all untreated sites"],
            ]}
            onChange={(comparison) => change({ comparison })}
          />
          <Check label="Lasting variance" checked={choices.lasting} onChange={(lasting) => change({ lasting })} />
          {!choices.comparison && (
            <Check label="Yearly calibration" checked={choices.yearly} onChange={(yearly) => change({ yearly })} />
          )}
        </div>
      </Fold>
      <Terms terms={TERMS} />
      <Code code={outcome?.code ?? ""} />
    </div>
  );
}

function Outcome({ model, outcome }: ViewProps<"EvaluatePanel"> & { outcome: EvaluateOutcome }) {
  return (
    <>
      <p class={outcome.shows_effect ? "cw-note" : "cw-note cw-warning"} role="status">
        <strong>{outcome.verdict}</strong>
      </p>
      <p>{outcome.finding}</p>
      <Table table={outcome.methods} label="Before-after results" />
      <p>
        <strong>Placebo test.</strong> {outcome.placebo}
      </p>
      <Chart spec={outcome.chart} label="Why the crashes changed" />
      <Notes notes={outcome.notes} />
      <Fold title="How it was worked out">
        <ul>
          {outcome.design.map((sentence) => (
            <li key={sentence}>{sentence}</li>
          ))}
        </ul>
        {outcome.factors.length > 0 && (
          <>
            <p>Yearly calibration factors:</p>
            <Stats stats={outcome.factors} />
          </>
        )}
        <button type="button" onClick={() => download(model, "download", {})}>
          Download each site's working
        </button>
      </Fold>
    </>
  );
}
