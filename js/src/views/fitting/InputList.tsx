// The columns that can be a model's inputs. A long list can be searched.
import { useState } from "preact/hooks";
import type { Form } from "../../messages";
import { Check, toggled } from "../../parts/Inputs";

const FEW = 20;

type Props = {
  columns: string[];
  /** The columns that may be entered as logarithms. */
  loggable: string[];
  reserved: Record<string, string>;
  form: Form;
  change: (changes: Partial<Form>) => void;
};

export function InputList({ columns, loggable, reserved, form, change }: Props) {
  const [search, setSearch] = useState("");
  const text = search.trim().toLowerCase();
  return (
    <fieldset class="cw-inputs" disabled={form.formula !== ""}>
      <legend>Inputs</legend>
      <p class="cw-row">
        {columns.length > FEW && (
          <input
            type="search"
            aria-label="Find a column"
            placeholder="Find a column"
            value={search}
            onInput={(event) => setSearch(event.currentTarget.value)}
          />
        )}
        <button type="button" class="cw-quiet" disabled={!form.inputs.length} onClick={() => change({ inputs: [] })}>
          Clear all
        </button>
      </p>
      <div>
        {columns
          .filter((name) => name.toLowerCase().includes(text))
          .map((name) => {
            const role = Object.hasOwn(reserved, name) ? reserved[name] : "";
            const used = !role && form.inputs.includes(name);
            return (
              <div key={name}>
                <Check
                  label={role ? `${name} (${role})` : name}
                  checked={used}
                  disabled={role !== ""}
                  onChange={(on) => change({ inputs: toggled(form.inputs, name, on) })}
                />
                {used && loggable.includes(name) && (
                  <Check
                    label="log"
                    name={`log of ${name}`}
                    checked={form.logged.includes(name)}
                    onChange={(on) => change({ logged: toggled(form.logged, name, on) })}
                  />
                )}
              </div>
            );
          })}
      </div>
    </fieldset>
  );
}
