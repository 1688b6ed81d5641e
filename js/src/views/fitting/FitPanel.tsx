import type { SettingControl } from "../../messages";
import { Status } from "../../parts/Frame";
import {
  Check,
  CheckList,
  Dropdown,
  Field,
  NumberBox,
  orNone,
  plain,
  Select,
  Slider,
  TextBox,
  toggled,
} from "../../parts/Inputs";
import { Code, Fold, Notes, Terms } from "../../parts/Text";
import { request, useFilled, useRecord, useTrait, type ViewProps } from "../../wire";

const TERMS = {
  Target: "The column of crash counts to predict.",
  Exposure: "What crashes are taken to be proportional to, usually a section's length. It needs no coefficient.",
  log: "Enters an input as its logarithm, so that crashes follow a power of it. Usual for traffic and length.",
  "Check inputs": "Looks for inputs that say much the same, and tests whether the counts need the negative binomial.",
  Formula:
    "The target, ~, then the inputs. Type your own for interactions (a:b), curves (poly(a, 2)) or categories (C(a)).",
};

export function FitPanel({ model }: ViewProps<"FitPanel">) {
  const { kinds, columns, numbers } = useFilled(model, "_content");
  const live = useFilled(model, "_live");
  const [form, change] = useRecord(model, "_form");
  const [findings] = useTrait(model, "_findings");
  const kind = kinds.find(({ name }) => name === form.model) ?? kinds[0];
  const own = form.settings[kind.name] ?? {};
  const settings = { ...live.settings, ...own };

  return (
    <div class="cw-stack">
      <div class="cw-form">
        <Select
          label="Model"
          value={kind.name}
          choices={kinds.map(({ name, title }) => [name, title])}
          onChange={(to) => change({ model: to })}
        />
        <Select
          label="Target"
          value={form.target}
          choices={plain(numbers)}
          onChange={(target) => change({ target, formula: "" })}
        />
      </div>
      <p class="cw-muted">{kind.summary}</p>
      <div class="cw-row">
        <button type="button" class="cw-primary" onClick={() => request(model, "fit", {})}>
          Fit
        </button>
        {kind.selectable && (
          <button type="button" onClick={() => request(model, "check", {})}>
            Check inputs
          </button>
        )}
        <span role="status">{live.outcome}</span>
      </div>
      <Status model={model} />
      {findings.length > 0 && (
        <p class="cw-note" role="status">
          {findings.join("\n")}
        </p>
      )}
      <Notes notes={live.warnings} />
      <fieldset class="cw-inputs" disabled={form.formula !== ""}>
        <legend>Inputs</legend>
        <div>
          {columns.map((name) => {
            const role = Object.hasOwn(live.reserved, name) ? live.reserved[name] : "";
            const used = !role && form.inputs.includes(name);
            return (
              <div key={name}>
                <Check
                  label={role ? `${name} (${role})` : name}
                  checked={used}
                  disabled={role !== ""}
                  onChange={(on) => change({ inputs: toggled(form.inputs, name, on) })}
                />
                {used && kind.logs && numbers.includes(name) && (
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
      <div class="cw-form">
        {kind.settings.map((setting) => (
          <div key={kind.name + setting.name} title={setting.help}>
            <SettingInput
              setting={setting}
              value={settings[setting.name] ?? null}
              columns={setting.name === "exposure" ? numbers : columns}
              onChange={(value) =>
                change({ settings: { ...form.settings, [kind.name]: { ...own, [setting.name]: value } } })
              }
            />
          </div>
        ))}
        {kind.selectable && (
          <Select
            label="choose inputs by"
            value={form.select}
            choices={[
              [null, "keep them all"],
              ["aic", "AIC"],
              ["aicc", "AICC"],
              ["bic", "BIC"],
              ["significance", "significance"],
            ]}
            onChange={(select) => change({ select })}
          />
        )}
        {kind.selectable && form.select && (
          <Select
            label="direction"
            value={form.direction}
            choices={plain(["backward", "forward"])}
            onChange={(direction) => change({ direction })}
          />
        )}
        {kind.selectable && form.select === "significance" && (
          <Field label="at level">
            {(id) => <NumberBox id={id} value={form.level} onChange={(level) => level && change({ level })} />}
          </Field>
        )}
      </div>
      {kind.selectable && form.select && (
        <CheckList
          label="Terms that must stay"
          names={live.terms}
          chosen={form.keep}
          onChange={(keep) => change({ keep })}
        />
      )}
      {!form.formula && (
        <Fold title={form.also.length ? `Other severities (${form.also.length})` : "Other severities"}>
          <CheckList
            label="Also fit the same model to"
            names={numbers.filter((name) => name !== form.target)}
            chosen={form.also}
            onChange={(also) => change({ also })}
          />
        </Fold>
      )}
      <Fold title="Formula" open={form.formula !== "" || undefined}>
        <textarea
          aria-label="Formula"
          rows={4}
          spellcheck={false}
          value={form.formula || live.formula}
          onInput={(event) => change({ formula: event.currentTarget.value || " " })}
        />
        {form.formula && (
          <button type="button" onClick={() => change({ formula: "" })}>
            Use the ticked inputs again
          </button>
        )}
      </Fold>
      <Terms terms={{ ...TERMS, ...Object.fromEntries(kind.settings.map(({ name, help }) => [name, help])) }} />
      <Code code={live.code} />
    </div>
  );
}

type SettingProps = { setting: SettingControl; value: unknown; columns: string[]; onChange: (value: unknown) => void };

function SettingInput({ setting: { name, kind, choices, range }, value, columns, onChange }: SettingProps) {
  if (kind === "columns") {
    // One list per chosen column and one spare, because order matters in nested groups.
    const chosen = (value === null ? [] : [value].flat()) as string[];
    const put = (index: number, to: string | null) => {
      const next = [...chosen.slice(0, index), ...(to === null ? [] : [to]), ...chosen.slice(index + 1)];
      onChange(next.length > 1 ? next : (next[0] ?? null));
    };
    return (
      <>
        {[...chosen, null].map((column, index) => (
          <Select
            key={index}
            label={index ? `${name} ${index + 1}` : name}
            value={column}
            choices={orNone(columns)}
            onChange={(to) => put(index, to)}
          />
        ))}
      </>
    );
  }
  const control = (id: string) => {
    if (kind === "flag")
      return (
        <input
          id={id}
          type="checkbox"
          checked={value === true}
          onChange={(event) => onChange(event.currentTarget.checked)}
        />
      );
    if (kind === "column") return <Dropdown id={id} value={value} choices={orNone(columns)} onChange={onChange} />;
    if (kind === "terms") return <TextBox id={id} value={String(value)} onChange={onChange} />;
    if (choices.length) return <Dropdown id={id} value={value} choices={choices} onChange={onChange} />;
    if (range) return <Slider id={id} label={name} range={range} value={value as number} onChange={onChange} />;
    return <NumberBox id={id} value={value as number | null} placeholder="automatic" onChange={onChange} />;
  };
  return <Field label={name}>{control}</Field>;
}
