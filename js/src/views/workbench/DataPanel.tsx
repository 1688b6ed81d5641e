import type { DataContent, FilterRule, Reading } from "../../messages";
import { Chart } from "../../parts/Chart";
import { CheckList, Field, NumberBox, orNone, plain, Select, TextBox } from "../../parts/Inputs";
import { Table } from "../../parts/Table";
import { Code, Fold, Notes, Terms } from "../../parts/Text";
import { request, useFilled, useRecord, useTrait, type ViewProps } from "../../wire";
import { Source } from "./Source";

const ROLES = { target: "Crash count", length: "Length", traffic: "Traffic", year: "Year" };
const TERMS = {
  Site: "The column that names a road section or junction. With it, a site's years stay together in comparisons and rankings.",
  "Row numbers": "They count from 0, as in Python, and leave out the heading.",
  Traffic: "Usually AADT, the annual average daily traffic.",
  Correlation:
    "From -1 to 1. Two inputs beyond ±0.85 say much the same, and a regression cannot tell their effects apart.",
};

export function DataPanel({ model }: ViewProps<"DataPanel">) {
  const content = useFilled(model, "_content");
  const [live] = useTrait(model, "_live");
  const [distribution] = useTrait(model, "_distribution");
  const [roles, changeRoles] = useRecord(model, "_roles");
  const [column, setColumn] = useTrait(model, "_column");
  const { columns, numbers, reading } = content;
  const options = reading && <ReadOptions model={model} reading={reading} />;

  const [site = null, route = null] = [roles.site ?? []].flat().reverse();
  const setSite = (inner: string | null, outer: string | null) =>
    changeRoles({ site: inner && outer ? [outer, inner] : inner });

  if (!columns) {
    return (
      <>
        <p class="cw-empty">
          Start with a table that has a row for each road section, or for each section and year, and a column of crash
          counts.
        </p>
        <Source model={model} sources={content.sources} />
        {options}
      </>
    );
  }
  return (
    <>
      <h4>Check what the columns are</h4>
      <div class="cw-row">
        {Object.entries(ROLES).map(([role, label]) => (
          <Select
            key={role}
            label={label}
            value={roles[role] ?? null}
            choices={orNone(role === "year" ? columns : numbers)}
            onChange={(name) => changeRoles({ [role]: name })}
          />
        ))}
        <Select label="Site" value={site} choices={orNone(columns)} onChange={(name) => setSite(name, route)} />
        {site && (
          <Select
            label="Site numbers restart in each"
            value={route}
            choices={orNone(columns, "(they do not)")}
            onChange={(name) => setSite(site, name)}
          />
        )}
      </div>
      <Notes notes={content.warnings} />
      <Filters model={model} content={content} kept={live?.kept ?? ""} />
      {live && (
        <>
          <h4>Problems found</h4>
          {live.problems.rows.length ? (
            <Table table={live.problems} label="Problems found" />
          ) : (
            <p class="cw-muted">None.</p>
          )}
          <div class="cw-split cw-uneven">
            <div>
              <h4>Variables</h4>
              <Table table={live.variables} label="Variables" />
            </div>
            <div>
              <h4>Distribution</h4>
              <Select label="Column" value={column} choices={plain(columns)} onChange={setColumn} />
              {distribution && <Chart spec={distribution} label="Distribution" />}
            </div>
          </div>
          {live.correlations && (
            <Fold title="Correlations">
              <Chart spec={live.correlations} label="Correlations" ownWidth />
              {live.pairs && <Table table={live.pairs} label="Strongly correlated pairs" />}
            </Fold>
          )}
          <Fold title="First rows">
            <Table table={live.head} label="First rows" />
          </Fold>
        </>
      )}
      {options}
      <Fold title="Open another table">
        <p class="cw-muted">Your fits are kept. Each remembers the rows it was fitted to.</p>
        <Source model={model} sources={content.sources} />
      </Fold>
      <Terms terms={TERMS} />
      <Code code={live?.code ?? ""} />
    </>
  );
}

function Filters({ model, content, kept }: ViewProps<"DataPanel"> & { content: DataContent; kept: string }) {
  const [filters, setFilters] = useTrait(model, "_filters");
  const levels = new Map(Object.entries(content.levels));
  const free = [...content.ranged, ...levels.keys()].filter((name) => !filters.some(({ column }) => column === name));
  const edit = (filter: FilterRule, changes: Partial<FilterRule>) =>
    setFilters(filters.map((other) => (other === filter ? { ...filter, ...changes } : other)));
  const add = (column: string) =>
    setFilters([
      ...filters,
      levels.has(column) ? { column, levels: levels.get(column) } : { column, low: null, high: null },
    ]);
  return (
    <>
      <div class="cw-row">
        <Select<string | null>
          label="Filter rows by"
          value={null}
          choices={plain(free)}
          onChange={(column) => column !== null && add(column)}
        />
        <span class="cw-muted" role="status">
          {kept}
        </span>
      </div>
      {filters.map((filter) => (
        <div key={filter.column} class="cw-row cw-card">
          {filter.levels ? (
            <CheckList
              label={filter.column}
              names={levels.get(filter.column) ?? []}
              chosen={filter.levels}
              onChange={(chosen) => edit(filter, { levels: chosen })}
            />
          ) : (
            <>
              <Field label={`${filter.column} from`}>
                {(id) => <NumberBox id={id} value={filter.low ?? null} onChange={(low) => edit(filter, { low })} />}
              </Field>
              <Field label="to">
                {(id) => <NumberBox id={id} value={filter.high ?? null} onChange={(high) => edit(filter, { high })} />}
              </Field>
            </>
          )}
          <button
            type="button"
            aria-label={`Remove the filter on ${filter.column}`}
            onClick={() => setFilters(filters.filter((other) => other !== filter))}
          >
            Remove
          </button>
        </div>
      ))}
    </>
  );
}

function ReadOptions({ model, reading }: ViewProps<"DataPanel"> & { reading: Reading }) {
  const [error] = useTrait(model, "error");
  const reread = (name: string, value: string) => request(model, "reread", { name, value });
  return (
    <Fold title="How the file was read" open={error !== "" || undefined}>
      <div class="cw-row cw-read-options">
        {Object.entries(reading.options).map(([name, value]) =>
          name === "sheet" && reading.sheets.length ? (
            <Select
              key={name}
              label={name}
              value={value}
              choices={plain(reading.sheets)}
              onChange={(sheet) => reread(name, sheet)}
            />
          ) : (
            <Field key={name} label={name}>
              {(id) => (
                <TextBox id={id} value={value} placeholder="automatic" onChange={(text) => reread(name, text)} />
              )}
            </Field>
          ),
        )}
      </div>
    </Fold>
  );
}
