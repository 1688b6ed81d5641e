import { Chart } from "../../parts/Chart";
import { Table } from "../../parts/Table";
import { Code, Equation, Notes, Stats, Terms } from "../../parts/Text";
import { useFilled, type ViewProps } from "../../wire";

const TERMS = {
  "Rate ratio":
    "The factor by which crashes change when the term rises by one. Limits that span 1 leave its direction in doubt.",
  "α (dispersion)":
    "How much more sites vary than chance alone explains: variance = mean + α × mean². Zero is Poisson.",
  "AIC, BIC": "Fit, with a charge for each parameter. Between models of the same rows, lower is better.",
  "p value": "How often chance alone would give an estimate this far from zero.",
};

export function RegressionView({ model }: ViewProps<"RegressionView">) {
  const content = useFilled(model, "_content");
  return (
    <>
      <h3>{content.title}</h3>
      {content.citation && <p class="cw-muted">{content.citation}</p>}
      {content.curves && <Chart spec={content.curves} label="The curve of each input" ownWidth />}
      {content.equation && <Equation text={content.equation} />}
      <Stats stats={content.stats} />
      <Notes notes={content.notes} />
      {content.tables.map(([title, table]) => (
        <div key={title}>
          <h4>{title}</h4>
          <Table table={table} label={title} />
        </div>
      ))}
      {content.chart && <Chart spec={content.chart} label="Rate ratios" />}
      <Terms terms={TERMS} />
      <Code code={content.code} />
    </>
  );
}
