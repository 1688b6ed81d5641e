import { useState } from "preact/hooks";
import type { DataSummary } from "../../messages";
import { Chart } from "../../parts/Chart";
import { Running } from "../../parts/Frame";
import { plain, Select } from "../../parts/Inputs";
import { closeFold, LazyFold } from "../../parts/LazyFold";
import { Table } from "../../parts/Table";
import { Code, counted, Notes, Terms } from "../../parts/Text";
import { matching, Search } from "../../parts/TickList";
import { useFilled, useTrait, type ViewProps } from "../../wire";
import "./DataPanel.css";
import { ChoosePart, HowItWasRead } from "./data_tab/Reading";
import { Roles } from "./data_tab/Roles";
import { Source } from "./data_tab/Source";
import { Steps } from "./data_tab/Steps";

const TERMS = {
  Site: "The column that names a road section or junction. With it, a site's years stay together in comparisons and rankings.",
  "Row numbers":
    "A spreadsheet row is numbered as Excel shows it. Any other row is counted from 0, in the table as the steps left it.",
  Traffic: "Usually AADT, the annual average daily traffic.",
  Correlation:
    "From -1 to 1. Two inputs beyond ±0.85 say much the same, and a regression cannot tell their effects apart.",
};

export function DataPanel({ model }: ViewProps<"DataPanel">) {
  const content = useFilled(model, "_content");
  const [live] = useTrait(model, "_live");
  const [exploring, setExploring] = useTrait(model, "_exploring");
  const { columns, reading } = content;
  const howItWasRead = reading && <HowItWasRead key={reading.file} model={model} reading={reading} />;

  if (!columns) {
    return (
      <div class="cw-data">
        <p class="cw-empty">
          Start with a table or a map layer that has a row for each road section or junction. If it has no column of
          crash counts, you can count a file of crash records onto it next.
        </p>
        <Source model={model} sources={content.sources} />
        {howItWasRead}
      </div>
    );
  }
  return (
    <div class="cw-data">
      {reading && <ChoosePart model={model} reading={reading} />}
      <Roles model={model} columns={columns} numbers={live?.numbers ?? content.numbers} />
      <Notes notes={content.warnings} />
      <Steps model={model} content={content} live={live} />
      <Problems live={live} />
      <div class="cw-fine-print">
        {howItWasRead}
        <LazyFold title="Variables and their distributions" open={exploring} onToggle={setExploring}>
          <Variables model={model} columns={columns} />
        </LazyFold>
        <LazyFold title="First rows">{live && <Table table={live.head} label="First rows" />}</LazyFold>
        <details class="cw-fold">
          <summary>Open another table</summary>
          <p class="cw-muted">Your fits are kept. Each remembers the rows it was fitted to.</p>
          <Source model={model} sources={content.sources} />
        </details>
        <Terms terms={TERMS} />
        <Code code={live?.code ?? ""} />
      </div>
    </div>
  );
}

function Problems({ live }: { live: DataSummary | null }) {
  const others = live ? live.other_problems.rows.length + live.other_problems.more : 0;
  return (
    <>
      <h4>Problems found</h4>
      {live?.problems.rows.length ? (
        <Table table={live.problems} label="Problems found" />
      ) : (
        <p class="cw-muted">{live ? `None${others ? " that affects the columns above" : ""}.` : "Looking…"}</p>
      )}
      {live && others > 0 && (
        <LazyFold title={counted(others, "other problem")}>
          <Table table={live.other_problems} label="Other problems" />
        </LazyFold>
      )}
    </>
  );
}

function Variables({ model, columns }: ViewProps<"DataPanel"> & { columns: string[] }) {
  const [looking] = useTrait(model, "_looking");
  const [survey] = useTrait(model, "_survey");
  const [distribution] = useTrait(model, "_distribution");
  const [column, setColumn] = useTrait(model, "_column");
  const [search, setSearch] = useState("");
  const found = new Set(matching(columns, search));
  return (
    <>
      <div class="cw-split cw-uneven">
        <div>
          <Search label="Find a variable" value={search} onChange={setSearch} />
          {survey ? (
            <Table
              table={{
                ...survey.variables,
                rows: survey.variables.rows.filter(([name]) => !search || found.has(name)),
              }}
              label="Variables"
            />
          ) : (
            <Running job={looking} onCancel={closeFold} />
          )}
        </div>
        <div>
          <Select label="Column" value={column} choices={plain([...found])} onChange={setColumn} />
          {distribution && <Chart spec={distribution} label="Distribution" />}
        </div>
      </div>
      {survey?.correlations && (
        <LazyFold title="Correlations">
          <Chart spec={survey.correlations} label="Correlations" ownWidth />
          {survey.pairs && <Table table={survey.pairs} label="Strongly correlated pairs" />}
        </LazyFold>
      )}
    </>
  );
}
