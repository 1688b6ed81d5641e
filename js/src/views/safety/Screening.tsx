import { Chart } from "../../parts/Chart";
import { Child } from "../../parts/Frame";
import { Check, Field } from "../../parts/Inputs";
import { Pager } from "../../parts/Table";
import { Code, Fold, Notes, Terms } from "../../parts/Text";
import { download, request, useFilled, useRecord, useTrait, type ViewProps } from "../../wire";
import { ChosenSite } from "./ChosenSite";
import { RankedTable } from "./RankedTable";
import { ScreeningControls } from "./ScreeningControls";
import "./Screening.css";

const TERMS = {
  Observed: "The crashes that were seen.",
  Predicted: "What is typical of sites like this one, by the model.",
  Expected:
    "The empirical Bayes estimate: the prediction blended with the site's own record, which corrects for a run of bad luck.",
  Excess: "Expected less predicted: the crashes beyond those of similar sites, and so the room for improvement.",
  "Likely rank": "If the model is right, the site's true rank is in this range nine times in ten.",
  "Rank across models": "The site's best and worst rank under the models that pass their checks.",
  "Expected, 95% from and to":
    "A 95% interval for the expected crashes. Sites whose intervals overlap could be in either order.",
  "Weight on the prediction": "The prediction's share in the expected crashes. The site's own record has the rest.",
  Frequency: "Crashes a year, per unit of length where sites have a length.",
  Rate: "Crashes per 100 million vehicle-miles or vehicle-km or, without a length, per million entering vehicles.",
  "Critical ratio": "The rate over the highest that chance would explain. Above 1 is unlikely to be chance alone.",
  EPDO: "Equivalent property-damage-only crashes: each severity's count over the whole period, times its weight.",
  "Service level": "I to IV. Level IV has more expected crashes than four in five sites like it.",
  Probability: "The chance that the site's true share of one kind of crash is above that of its group.",
  Forecast: "The model, the site's recent record and its neighbours' records, carried one period on.",
};

export function Screening({ model }: ViewProps<"Screening">) {
  const content = useFilled(model, "_content");
  const live = useFilled(model, "_live");
  const [chosen] = useTrait(model, "_chosen");
  const [listing, change] = useRecord(model, "_listing");
  const [lasting, setLasting] = useTrait(model, "lasting");
  const open = (position: number, from: HTMLElement) => {
    // This panel is about to go, and the keyboard's focus would go with it.
    const tabs = content.has_what_if ? from.closest(".cw-workbench")?.querySelectorAll<HTMLElement>("[role=tab]") : [];
    [...(tabs ?? [])].find((tab) => tab.textContent === "What if")?.focus();
    request(model, "choose", { position });
  };
  // Without a map, a route's strip needs more width than is left beside the table.
  const isWide = listing.all_columns || (!content.map && live.table.columns.some(({ name }) => name === "mileposts"));
  const chart = content.chart && <Chart spec={content.chart} label="Highest-ranked sites" />;
  const site = chosen && <ChosenSite {...chosen} onOpen={content.has_what_if ? open : undefined} />;
  return (
    <>
      <div class="cw-row">
        <h3 class="cw-grow">{content.title}</h3>
        <button type="button" onClick={() => download(model, "download", {})}>
          Download CSV
        </button>
      </div>
      {content.verdict && (
        <p class="cw-note cw-warning" role="status">
          {content.verdict}
        </p>
      )}
      <Notes notes={content.notes} />
      {content.lasting && (
        <div class="cw-row">
          {content.lasting === "used" && <span class="cw-muted">A site's history counts only as far as it lasts.</span>}
          <button type="button" class={lasting ? "cw-link" : undefined} onClick={() => setLasting(!lasting)}>
            {lasting ? "Use the textbook's weight" : "Use the lasting variance"}
          </button>
        </div>
      )}
      <div class="cw-row">
        <ScreeningControls model={model} choices={content.choices} />
        <Field label="Find site">
          {(id) => (
            <input
              id={id}
              type="search"
              value={listing.search}
              onInput={(event) => change({ search: event.currentTarget.value, page: 0 })}
            />
          )}
        </Field>
      </div>
      <div class={`cw-split cw-screen ${isWide ? "cw-screen-wide" : ""}`}>
        <div>
          <RankedTable
            page={live}
            sorted={listing}
            chosen={chosen?.entry}
            hint={content.has_what_if ? "Open in What if" : undefined}
            onSort={(column) =>
              change({ column, descending: column === listing.column ? !listing.descending : column > 1, page: 0 })
            }
            onSelect={(entry) => request(model, "select", { entry })}
            onOpen={open}
          />
          <div class="cw-row">
            <span class="cw-muted cw-grow">{live.total ? content.caption : "Nothing was found."}</span>
            {live.has_more_columns && (
              <Check
                label="All columns"
                checked={listing.all_columns}
                onChange={(all_columns) => change({ all_columns, column: 1, descending: false })}
              />
            )}
            <Pager {...live} onPage={(page) => change({ page })} />
          </div>
        </div>
        {content.map ? <Child reference={content.map} /> : site}
        {content.map && <div class="cw-screen-below">{site}</div>}
        {chart && (
          <div class="cw-screen-below">
            <Fold title="The first sites, with their intervals" open={!content.map && !chosen?.strip}>
              {chart}
            </Fold>
          </div>
        )}
      </div>
      {content.remarks.length > 0 && (
        <Fold title="How this list was made">
          {content.remarks.map((remark) => (
            <p key={remark}>{remark}</p>
          ))}
        </Fold>
      )}
      <Terms terms={TERMS} />
      <Code code={content.code} />
    </>
  );
}
