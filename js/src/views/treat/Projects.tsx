// The budget, and the projects that it buys.
import { useEffect, useState } from "preact/hooks";
import type { ProgrammeResult, TreatContent } from "../../messages";
import { Chart } from "../../parts/Chart";
import { Child } from "../../parts/Frame";
import { Field, Slider, TextBox } from "../../parts/Inputs";
import { Pager, Table } from "../../parts/Table";
import { Fold, Stats } from "../../parts/Text";
import { download, request, useTrait, type ViewProps } from "../../wire";

export function Budget({ model, span }: ViewProps<"TreatPanel"> & { span?: [number, number] }) {
  const [budget, setBudget] = useTrait(model, "budget");
  const [least, most] = span ?? [1e3, 1e9];
  const low = 10 ** Math.floor(Math.log10(least));
  const high = Number((1.1 * Math.max(most, 2 * low)).toPrecision(2));
  return (
    <div class="cw-row cw-sums cw-budget">
      <Field label="Budget">
        {(id) => (
          <Slider
            id={id}
            label="Budget"
            range={{ low, high, step: 0, log: true }}
            value={budget ?? high}
            onChange={setBudget}
          />
        )}
      </Field>
      <button type="button" disabled={!span} onClick={() => download(model, "download", {})}>
        Download the appraisal
      </button>
    </div>
  );
}

export function Projects({ model, result }: ViewProps<"TreatPanel"> & { result: ProgrammeResult }) {
  const [map] = useTrait(model, "_map_panel");
  const { projects } = result;
  return (
    <div class="cw-programme">
      <p class="cw-verdict" role="status">
        {result.headline}
      </p>
      <Stats stats={result.totals} />
      <div class={map ? "cw-split" : undefined}>
        {map && <Child reference={map} />}
        {result.chart && <Chart spec={result.chart} label="Benefit against budget" />}
      </div>
      {projects.total > 0 && <Table table={projects.table} label="Chosen projects" />}
      <Pager {...projects} onPage={(page) => request(model, "page", { page })} />
      <p class="cw-muted">{result.firmness}</p>
    </div>
  );
}

export function Rules({ model, content }: ViewProps<"TreatPanel"> & { content: TreatContent }) {
  const [picked] = useTrait(model, "_picked");
  const [site, setSite] = useState("");
  useEffect(() => setSite(picked), [picked]);
  const rules = [
    ...content.include.map((name) => [name, "must be treated"]),
    ...content.exclude.map((name) => [name, "must not be treated"]),
  ];
  return (
    <Fold title={`Sites that must be in or out${rules.length ? ` (${rules.length})` : ""}`}>
      <div class="cw-row cw-rules">
        <Field label="Site">
          {(id) => <TextBox id={id} value={site} placeholder="its name, as in the table" onChange={setSite} />}
        </Field>
        <button type="button" onClick={() => request(model, "rule", { site, rule: "include" })}>
          Must be in
        </button>
        <button type="button" onClick={() => request(model, "rule", { site, rule: "exclude" })}>
          Must be out
        </button>
      </div>
      {rules.map(([name, rule]) => (
        <div key={name}>
          {`${name} ${rule}. `}
          <button
            type="button"
            class="cw-link"
            aria-label={`Remove the rule for ${name}`}
            onClick={() => request(model, "rule", { site: name, rule: "free" })}
          >
            Remove
          </button>
        </div>
      ))}
    </Fold>
  );
}
