import { Chart } from "../../parts/Chart";
import { Check, Field, Select } from "../../parts/Inputs";
import { Pager, Table } from "../../parts/Table";
import { Code, Notes, Terms } from "../../parts/Text";
import { download, request, useFilled, useRecord, useTrait, type ViewProps } from "../../wire";

const TERMS = {
  Predicted: "What the model gives for sites like this one, over the site's whole period.",
  Expected:
    "The empirical Bayes estimate: the prediction blended with the site's own record, which corrects for a run of bad luck.",
  "Lower, upper": "95% limits of the expected crashes. Sites whose limits overlap could be in either order.",
  Weight: "The prediction's share in the blend.",
  Excess: "Expected less predicted: the crashes beyond those of similar sites, and so the room for improvement.",
};

export function Screening({ model }: ViewProps<"Screening">) {
  const content = useFilled(model, "_content");
  const live = useFilled(model, "_live");
  const [listing, change] = useRecord(model, "_listing");
  const [rankBy, setRankBy] = useTrait(model, "rank_by");
  const [perLength, setPerLength] = useTrait(model, "per_length");
  const sortBy = (column: number) =>
    change({ column, descending: column === listing.column ? !listing.descending : column > 1, page: 0 });
  return (
    <>
      <div class="cw-row">
        <h3 class="cw-grow">{content.title}</h3>
        <Select<typeof rankBy>
          label="Rank by"
          value={rankBy}
          choices={[
            ["excess", "excess crashes"],
            ["expected", "expected crashes"],
          ]}
          onChange={setRankBy}
        />
        {content.length && (
          <Check label={`per unit of ${content.length}`} checked={perLength} onChange={setPerLength} />
        )}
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
        <button type="button" onClick={() => download(model, "download", {})}>
          Download CSV
        </button>
      </div>
      <Notes notes={content.notes} />
      <Table
        table={live.table}
        label="Ranked sites"
        sorted={listing}
        header={(name, column) => (
          <button type="button" class="cw-quiet" onClick={() => sortBy(column)}>
            {name}
            <span aria-hidden="true">{column === listing.column ? (listing.descending ? " ▾" : " ▴") : ""}</span>
          </button>
        )}
        first={(site, row) => (
          <button
            type="button"
            class="cw-link"
            title="Open in What if"
            onClick={() => request(model, "choose", { position: live.positions[row] })}
          >
            {site}
          </button>
        )}
      />
      <Pager {...live} onPage={(page) => change({ page })} />
      <Chart spec={content.chart} label="Highest-ranked sites" />
      <Terms terms={TERMS} />
      <Code code={content.code} />
    </>
  );
}
