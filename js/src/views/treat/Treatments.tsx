// The treatments and crash costs, to type or to load.
import { useState } from "preact/hooks";
import type { TreatContent, TreatmentRow } from "../../messages";
import { Check, Dropdown, Field, NumberBox, orNone, TextBox } from "../../parts/Inputs";
import { download, request, type ViewProps } from "../../wire";

type Props = ViewProps<"TreatPanel"> & { content: TreatContent };

// The server drops a larger message in silence, and no table of treatments comes near it.
const MOST_BYTES = 5e6;

export function Treatments({ model, content }: Props) {
  const { treatments, crash_costs: costs } = content;
  const [tooLarge, setTooLarge] = useState("");
  const load = async (file: File) => {
    setTooLarge(file.size > MOST_BYTES ? `${file.name} is over 5 MB, too large for a table of treatments.` : "");
    if (file.size <= MOST_BYTES) await request(model, "load", { name: file.name }, [await file.arrayBuffer()]);
  };
  return (
    <>
      {treatments.length > 0 && <Grid model={model} content={content} />}
      <div class="cw-row">
        <button type="button" onClick={() => request(model, "add", {})}>
          Add a treatment
        </button>
        {treatments.length === 0 && (
          <button type="button" onClick={() => request(model, "examples", {})}>
            Try invented examples
          </button>
        )}
        <button type="button" onClick={() => download(model, "save_table", {})}>
          Save the table
        </button>
        <Field label="Load treatments or crash costs">
          {(id) => (
            <input
              id={id}
              type="file"
              onChange={({ currentTarget: input }) => {
                const file = input.files?.[0];
                if (file) load(file).finally(() => Object.assign(input, { value: "" }));
              }}
            />
          )}
        </Field>
      </div>
      {tooLarge && (
        <p class="cw-note cw-error" role="alert">
          {tooLarge}
        </p>
      )}
      <div class="cw-row cw-sums">
        {costs.map(({ severity, label, cost }) => (
          <Field key={label} label={severity === null ? "Cost of a crash" : `Cost of a crash, ${label}`}>
            {(id) => (
              <NumberBox id={id} value={cost} onChange={(cost) => request(model, "crash_cost", { severity, cost })} />
            )}
          </Field>
        ))}
        {content.has_severities && (
          <Check
            label="By severity"
            checked={costs[0].severity !== null}
            onChange={(on) => request(model, "by_severity", { on })}
          />
        )}
      </div>
      <div class="cw-row cw-terms-of-money">
        <Field label="Currency">
          {(id) => (
            <TextBox
              id={id}
              value={content.currency}
              onChange={(value) => request(model, "set", { setting: "currency", value })}
            />
          )}
        </Field>
        <Percent model={model} label="Discount rate, %" setting="rate" share={content.rate} />
        <Percent model={model} label="Costs may be off by, %" setting="vary" share={content.vary} />
      </div>
      <p class="cw-muted">{content.proviso}</p>
    </>
  );
}

type PercentProps = ViewProps<"TreatPanel"> & { label: string; setting: "rate" | "vary"; share: number };

function Percent({ model, label, setting, share }: PercentProps) {
  const set = (percent: number | null) => request(model, "set", { setting, value: (percent ?? 0) / 100 });
  return <Field label={label}>{(id) => <NumberBox id={id} value={100 * share} onChange={set} />}</Field>;
}

function Grid({ model, content }: Props) {
  const severities = content.crash_costs.map(({ severity }) => severity);
  const factors = severities.map((severity) => (severity === null ? "CMF" : `CMF ${severity}`));
  const later = ["Standard error", "First cost", "Upkeep a year", "Cost per", "Life, years", "Only where", "Source"];
  return (
    <div class="cw-table cw-treatments">
      <table aria-label="Treatments">
        <thead>
          <tr>
            {["Treatment", ...factors, ...later].map((heading) => (
              <th key={heading} scope="col">
                {heading}
              </th>
            ))}
            <td />
          </tr>
        </thead>
        <tbody>
          {content.treatments.map((treatment, row) => {
            const named = (heading: string) => `${heading} of treatment ${row + 1}`;
            const edit =
              (field: keyof TreatmentRow, severity: string | null = null) =>
              (value: string | number | null) =>
                request(model, "edit", { row, field, value, severity });
            const text = (field: "name" | "where" | "source", heading: string, hint?: string) => (
              <td class={`cw-${field}-cell`}>
                <TextBox label={named(heading)} value={treatment[field]} placeholder={hint} onChange={edit(field)} />
              </td>
            );
            const figure = (field: "std_error" | "cost" | "upkeep" | "life", heading: string) => (
              <td class={`cw-${field}-cell`}>
                <NumberBox label={named(heading)} value={treatment[field]} onChange={edit(field)} />
              </td>
            );
            return (
              <tr key={row}>
                {text("name", "Name")}
                {severities.map((severity, at) => (
                  <td key={at}>
                    <NumberBox label={named(factors[at])} value={treatment.cmf[at]} onChange={edit("cmf", severity)} />
                  </td>
                ))}
                {figure("std_error", "Standard error")}
                {figure("cost", "First cost")}
                {figure("upkeep", "Upkeep a year")}
                <td>
                  <Field label="" alias={named("Cost per")}>
                    {(id) => (
                      <Dropdown
                        id={id}
                        value={treatment.per}
                        choices={orNone(content.sizes, "site")}
                        onChange={edit("per")}
                      />
                    )}
                  </Field>
                </td>
                {figure("life", "Life")}
                {text("where", "Condition", "any site")}
                {text("source", "Source")}
                <td>
                  <button
                    type="button"
                    class="cw-quiet"
                    aria-label={`Remove treatment ${row + 1}`}
                    onClick={() => request(model, "remove", { row })}
                  >
                    ✕
                  </button>
                </td>
              </tr>
            );
          })}
        </tbody>
      </table>
    </div>
  );
}
