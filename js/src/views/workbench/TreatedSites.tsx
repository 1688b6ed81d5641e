// The searchable list from which treated sites are picked.
import { Check, Field, NumberBox } from "../../parts/Inputs";
import { Pager } from "../../parts/Table";
import { counted } from "../../parts/Text";
import { request, useFilled, useRecord, type ViewProps } from "../../wire";

export function TreatedSites({ model, year }: ViewProps<"EvaluatePanel"> & { year: number | null }) {
  const list = useFilled(model, "_sites");
  const [search, change] = useRecord(model, "_search");
  const mark = (name: string, year: number | null) => request(model, "mark", { names: [name], year });
  const hasRoutes = list.sites.some(({ route }) => route);
  return (
    <>
      <div class="cw-row">
        <Field label="Find site">
          {(id) => (
            <input
              id={id}
              type="search"
              value={search.text}
              onInput={(event) => change({ text: event.currentTarget.value, page: 0 })}
            />
          )}
        </Field>
        {search.text.trim() && list.total > 0 && (
          <button type="button" onClick={() => request(model, "mark_found", {})}>
            {`Mark the ${list.total.toLocaleString("en")} found`}
          </button>
        )}
        <Check
          label={`Show only the ${counted(list.marked, "marked site")}`}
          checked={search.only_treated}
          onChange={(only_treated) => change({ only_treated, page: 0 })}
        />
        {list.marked > 0 && (
          <button type="button" class="cw-quiet" onClick={() => request(model, "clear", {})}>
            Unmark all
          </button>
        )}
      </div>
      <section class="cw-table cw-treated" aria-label="Sites to mark">
        <table>
          <thead>
            <tr>
              <th scope="col">Site</th>
              {hasRoutes && <th scope="col">Route</th>}
              <th scope="col" class="cw-number">
                Crashes, all years
              </th>
              <th scope="col">Year of the works</th>
            </tr>
          </thead>
          <tbody>
            {list.sites.map((site) => (
              <tr key={site.name}>
                <td>
                  <Check
                    label={site.name}
                    checked={site.year !== null}
                    onChange={(on) => mark(site.name, on ? year : null)}
                  />
                </td>
                {hasRoutes && <td>{site.route}</td>}
                <td class="cw-number">{site.crashes}</td>
                <td>
                  {site.year !== null && (
                    <NumberBox
                      label={`Year of the works at ${site.name}`}
                      value={site.year}
                      onChange={(to) => mark(site.name, to)}
                    />
                  )}
                </td>
              </tr>
            ))}
          </tbody>
        </table>
      </section>
      {list.total === 0 && <p class="cw-muted">No site matches.</p>}
      <Pager {...list} onPage={(page) => change({ page })} />
    </>
  );
}
