// A safety performance function, typed in from a manual or a paper.
import type { TypedTerm } from "../../messages";
import { Check, Field, NumberBox, Select, TextBox } from "../../parts/Inputs";
import { useRecord, type ViewProps } from "../../wire";

export function TypedCoefficients({ model }: ViewProps<"BorrowPanel">) {
  const [typed, change] = useRecord(model, "_typed");
  const set = (at: number, changes: Partial<TypedTerm>) =>
    change({ terms: typed.terms.map((term, index) => (index === at ? { ...term, ...changes } : term)) });
  const per = typed.terms.find(({ form }) => form === "proportional");
  return (
    <fieldset>
      <legend>Crashes = exp(a) × each term</legend>
      <div class="cw-form">
        <Field label="Constant a">
          {(id) => <NumberBox id={id} value={typed.constant} onChange={(constant) => change({ constant })} />}
        </Field>
        <Field label="Overdispersion α, if known">
          {(id) => <NumberBox id={id} value={typed.alpha} onChange={(alpha) => change({ alpha })} />}
        </Field>
      </div>
      {per && typed.alpha !== null && (
        <Check
          label={`α is divided by ${per.name}`}
          checked={typed.alpha_per}
          onChange={(alpha_per) => change({ alpha_per })}
        />
      )}
      {typed.terms.map((term, at) => (
        <div class="cw-typed-term" key={at}>
          <Field label={`Input ${at + 1}, x`}>
            {(id) => <TextBox id={id} value={term.name} onChange={(name) => set(at, { name })} />}
          </Field>
          <Select<TypedTerm["form"]>
            label={`Term ${at + 1}`}
            value={term.form}
            choices={[
              ["power", "x^b"],
              ["linear", "exp(b·x)"],
              ["proportional", "x"],
            ]}
            onChange={(form) => set(at, { form })}
          />
          {term.form === "proportional" ? (
            <span />
          ) : (
            <Field label="b" alias={`coefficient ${at + 1}`}>
              {(id) => (
                <NumberBox id={id} value={term.coefficient} onChange={(coefficient) => set(at, { coefficient })} />
              )}
            </Field>
          )}
          <button
            type="button"
            class="cw-quiet"
            aria-label={`Remove input ${at + 1}`}
            onClick={() => change({ terms: typed.terms.filter((_, index) => index !== at) })}
          >
            ×
          </button>
        </div>
      ))}
      <div class="cw-row">
        <button
          type="button"
          onClick={() => change({ terms: [...typed.terms, { name: "", form: "linear", coefficient: null }] })}
        >
          Add an input
        </button>
        <span class="cw-muted">Fill in a and every b to go on.</span>
      </div>
    </fieldset>
  );
}
