// Which column is the crash count, the length, the traffic and so on.
import { useState } from "preact/hooks";
import { orNone, Select } from "../../../parts/Inputs";
import { LazyFold } from "../../../parts/LazyFold";
import { matching, Search, TickList } from "../../../parts/TickList";
import { useRecord, type ViewProps } from "../../../wire";

const MANY = 30;
const FIRST = { target: "Crash count", length: "Length", traffic: "Traffic", year: "Year" };
const MORE = {
  duration: "Years observed",
  minor_traffic: "Minor road's traffic",
  route: "Route",
  start: "Starting milepost",
  end: "Ending milepost",
};
const LISTS = { exposures: "Other exposure, such as population or pedestrians", severities: "Crashes by severity" };
const LABELS = ["year", "route", "start", "end"];

export function Roles({ model, columns, numbers }: ViewProps<"DataPanel"> & { columns: string[]; numbers: string[] }) {
  const [roles, change] = useRecord(model, "_roles");
  const [search, setSearch] = useState("");
  const offered = (names: string[]) => (columns.length > MANY ? matching(names, search) : names);
  const listed = (role: string) => [roles[role] ?? []].flat();
  const selects = (labels: Record<string, string>) =>
    Object.entries(labels).map(([role, label]) => (
      <Select
        key={role}
        label={label}
        value={roles[role] ?? null}
        choices={orNone(offered(LABELS.includes(role) ? columns : numbers))}
        onChange={(name) => change({ [role]: name })}
      />
    ));

  const [site = null, outer = null] = listed("site").reverse();
  const setSite = (inner: string | null, around: string | null) =>
    change({ site: inner && around ? [around, inner] : inner });
  const restart = site && (
    <Select
      label="Site numbers restart in each"
      value={outer}
      choices={orNone(offered(columns), "(they do not)")}
      onChange={(name) => setSite(site, name)}
    />
  );
  const set = [...Object.entries(MORE), ["exposures", "Other exposure"], ["severities", "Severities"]]
    .filter(([role]) => listed(role).length)
    .map(([, label]) => label.toLowerCase());

  return (
    <>
      <div class="cw-row cw-title-row">
        <h4 class="cw-grow">Check what the columns are</h4>
        {columns.length > MANY && <Search label="Shorten the lists of columns" value={search} onChange={setSearch} />}
      </div>
      <div class="cw-fields">
        {selects(FIRST)}
        <Select
          label="Site"
          value={site}
          choices={orNone(offered(columns))}
          onChange={(name) => setSite(name, outer)}
        />
        {outer && restart}
      </div>
      <LazyFold title={`More columns${set.length ? `: ${set.join(", ")}` : ""}`}>
        <div class="cw-fields">
          {selects(MORE)}
          {!outer && restart}
        </div>
        <div class="cw-split">
          {Object.entries(LISTS).map(([role, label]) => (
            <TickList
              key={role}
              label={label}
              names={[...new Set([...numbers, ...listed(role)])]}
              chosen={listed(role)}
              onChange={(names) => change({ [role]: names })}
            />
          ))}
        </div>
      </LazyFold>
    </>
  );
}
