import type { LiveSite } from "../../messages";
import { Field, NumberBox } from "../../parts/Inputs";
import { useOffline } from "../../parts/kernel";
import { Fold } from "../../parts/Text";
import { download, setTraits, useFilled, useTrait, type ViewProps } from "../../wire";
import type { Value } from "./predictor";
import { SiteFinder } from "./SiteFinder";
import { changedSite } from "./site";

type Props = ViewProps<"WhatIf">;

const TERMS = {
  Curve:
    "The prediction along one input, with the others held as set. The dot is this site, and a dotted line is a tree's jump from one rule to another.",
  Band: "The 95% confidence interval of the mean, where the model has one. A single year's count varies much more.",
  "Grey bars": "Under each slider, they show where the data lie.",
  Change:
    "Against the starting site. It is an association between sites in the data, and no proof that altering the road would alter its crashes.",
  Caution: "No training row had such a value, or such a combination of values, so the prediction is a guess.",
};

const inTable = (position: number, rows: number) => Math.min(Math.max(Math.round(position), 0), rows - 1);

export function StartRow({ model }: Props) {
  const { rows } = useFilled(model, "_content");
  const [row] = useTrait(model, "row");
  const choose = (position: number | null) => setTraits(model, { row: inTable(position ?? 0, rows), values: {} });
  return <Field label="Start from row">{(id) => <NumberBox id={id} value={row} onChange={choose} />}</Field>;
}

/** All that is seldom needed, in one fold. */
export function More({ model, start }: Props & { start: LiveSite }) {
  const { rows, named } = useFilled(model, "_content");
  const [otherRow, setOtherRow] = useTrait(model, "other_row");
  const offline = useOffline();
  return (
    <Fold title={offline ? "What the terms mean" : "More: a second site, saving as a page, terms and Python"}>
      {!offline && (
        <div class="cw-row">
          {named && <StartRow model={model} />}
          {named && <SiteFinder model={model} label="Find a second site" onChoose={setOtherRow} />}
          {rows > 0 && (
            <Field label="Beside row">
              {(id) => (
                <NumberBox
                  id={id}
                  value={otherRow}
                  placeholder="none"
                  onChange={(position) => setOtherRow(position === null ? null : inTable(position, rows))}
                />
              )}
            </Field>
          )}
          <button type="button" onClick={() => download(model, "save_page", {})}>
            Save as a page
          </button>
        </div>
      )}
      <dl class="cw-terms">
        {Object.entries(TERMS).map(([term, meaning]) => (
          <div key={term}>
            <dt>{term}</dt>
            <dd>{meaning}</dd>
          </div>
        ))}
      </dl>
      {!offline && <SiteCode model={model} start={start} />}
    </Fold>
  );
}

function SiteCode({ model, start }: Props & { start: LiveSite }) {
  const { controls } = useFilled(model, "_content");
  const [values] = useTrait(model, "values");
  const [variable] = useTrait(model, "variable");
  const literal = (value: Value) => (value === null ? "None" : JSON.stringify(value));
  const site = Object.entries(changedSite(start.inputs, values, controls)).map((pair) => pair.map(literal).join(": "));
  return (
    <pre class="cw-code">{`site = {${site.join(", ")}}\nfit.predict(site)\ncw.sensitivity(fit, site, ${literal(variable)})`}</pre>
  );
}
