import { Chart } from "../../parts/Chart";
import { Table } from "../../parts/Table";
import { Code, Equation, Notes, Stats, Terms } from "../../parts/Text";
import { useFilled, type ViewProps } from "../../wire";

const TERMS = {
  "Rate ratio":
    "The factor by which crashes change when the term rises by one. A confidence interval that spans 1 leaves its direction in doubt.",
  "α (overdispersion)":
    "How much more sites vary than chance alone explains: variance = mean + α × mean². Zero is Poisson.",
  "95% interval": "The confidence interval: the values of the estimate that agree with the data.",
  "AIC, BIC": "Fit, with a charge for each parameter. Between models of the same rows, lower is better.",
  "p value": "How often chance alone would give an estimate this far from zero.",
};

const SAMPLER_TERMS = {
  "Inclusion probability": "The share of the sampled networks that use an input.",
  "R-hat": "How far the sampler's independent runs disagree. It should be at most 1.05.",
  "Effective sample size (ESS)": "How many independent networks the draws are worth. It should be at least 100.",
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
      {content.inclusion && <Chart spec={content.inclusion} label="Inclusion probability of each input" />}
      {content.tables.map(([title, table]) => (
        <div key={title}>
          <h4>{title}</h4>
          <Table table={table} label={title} />
        </div>
      ))}
      {content.chart && <Chart spec={content.chart} label="Rate ratios" />}
      {content.traces && <Chart spec={content.traces} label="Traces of the sampler" ownWidth />}
      <Terms terms={content.traces ? SAMPLER_TERMS : TERMS} />
      <Code code={content.code} />
    </>
  );
}
