// Names to tick. A long list can be searched, and cleared or filled in one press.
import { useState } from "preact/hooks";
import { Check, toggled } from "./Inputs";
import "./TickList.css";

const FEW = 12;
const MOST_SHOWN = 400;

export const matching = (names: string[], search: string) =>
  names.filter((name) => name.toLowerCase().includes(search.trim().toLowerCase()));

type SearchProps = { label: string; value: string; onChange: (text: string) => void };

export function Search({ label, value, onChange }: SearchProps) {
  return (
    <input
      type="search"
      aria-label={label}
      placeholder="Find…"
      value={value}
      onInput={(event) => onChange(event.currentTarget.value)}
    />
  );
}

type Props = { label: string; names: string[]; chosen: string[]; onChange: (chosen: string[]) => void; all?: boolean };

/** `all` offers to tick every name that the search finds. */
export function TickList({ label, names, chosen, onChange, all }: Props) {
  const [search, setSearch] = useState("");
  // What was ticked at first comes first, and nothing moves under the pointer afterwards.
  const [first] = useState(new Set(names.length > FEW ? chosen : []));
  const found = matching(names, search).sort((a, b) => Number(first.has(b)) - Number(first.has(a)));
  const ticked = new Set(chosen);
  return (
    <fieldset class="cw-ticks">
      <legend>{label}</legend>
      {names.length > FEW && (
        <div class="cw-row">
          <Search label={`Find in: ${label}`} value={search} onChange={setSearch} />
          {all && (
            <button type="button" class="cw-quiet" onClick={() => onChange([...new Set([...chosen, ...found])])}>
              Tick all
            </button>
          )}
          <button type="button" class="cw-quiet" onClick={() => onChange([])}>
            Clear all
          </button>
          <span class="cw-muted">{`${chosen.length} of ${names.length} ticked`}</span>
        </div>
      )}
      <div class="cw-ticks-names">
        {found.slice(0, MOST_SHOWN).map((name) => (
          <Check
            key={name}
            label={name}
            checked={ticked.has(name)}
            onChange={(on) => onChange(toggled(chosen, name, on))}
          />
        ))}
      </div>
      {found.length > MOST_SHOWN && <p class="cw-muted">{`Search to see the other ${found.length - MOST_SHOWN}.`}</p>}
    </fieldset>
  );
}
