import { useState } from "preact/hooks";
import { Child, Status } from "../../parts/Frame";
import { CheckList, Field, NumberBox, plain, Select } from "../../parts/Inputs";
import { Code, Fold, Notes, Terms } from "../../parts/Text";
import { request, useFilled, useRecord, useTrait, type ViewProps } from "../../wire";
import { InputList } from "./InputList";
import { SettingInput } from "./SettingInput";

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
  const [borrowing] = useTrait(model, "_borrowing");
  const kind = kinds.find(({ name }) => name === form.model) ?? kinds[0];
  const own = form.settings[kind.name] ?? {};
  const settings = { ...live.settings, ...own };
  const set = (name: string, value: unknown) =>
    change({ settings: { ...form.settings, [kind.name]: { ...own, [name]: value } } });
  const controls = (rare: boolean) =>
    kind.settings
      .filter((setting) => setting.rare === rare)
      .map((setting) => (
        <div key={kind.name + setting.name} title={setting.help}>
          <SettingInput
            setting={setting}
            value={settings[setting.name] ?? null}
            columns={setting.name === "exposure" ? numbers : columns}
            onChange={(value) => set(setting.name, value)}
          />
        </div>
      ));

  return (
    <div class="cw-stack">
      <div class="cw-form">
        <Select
          label="Model"
          value={kind.name}
          choices={kinds.map(({ name, title, group }) => [name, title, group])}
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
      {live.too_sparse && (
        <p>
          <button type="button" onClick={() => request(model, "use_likelihood", {})}>
            Use maximum likelihood
          </button>
        </p>
      )}
      <InputList columns={columns} loggable={kind.logs ? numbers : []} reserved={live.reserved} {...{ form, change }} />
      <div class="cw-form">
        {controls(false)}
        {kind.selectable && (
          <Select
            label="Choose inputs by"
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
            label="Direction"
            value={form.direction}
            choices={plain(["backward", "forward"])}
            onChange={(direction) => change({ direction })}
          />
        )}
        {kind.selectable && form.select === "significance" && (
          <Field label="At level">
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
      {kind.settings.some(({ rare }) => rare) && (
        <Fold title="More settings">
          <div class="cw-form">{controls(true)}</div>
        </Fold>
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
      {borrowing && <Borrowing reference={borrowing} />}
      <Terms terms={{ ...TERMS, ...Object.fromEntries(kind.settings.map(({ label, help }) => [label, help])) }} />
      <Code code={live.code} />
    </div>
  );
}

/** Its controls join the page only once it is opened, so that their names cannot be taken for the panel's own. */
function Borrowing({ reference }: { reference: string }) {
  const [isOpen, setOpen] = useState(false);
  return (
    <details class="cw-fold" onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>Borrow a model from elsewhere</summary>
      {isOpen && <Child reference={reference} />}
    </details>
  );
}
