// The form for one step. Its columns and values are those of the table at the step's own place.
import { useEffect, useState } from "preact/hooks";
import type { ColumnValues, StepChoices, StepForm } from "../../../messages";
import { Field, NumberBox, orNone, plain, Select, TextBox } from "../../../parts/Inputs";
import { matching, Search, TickList } from "../../../parts/TickList";
import { getTrait, request, useTrait, type ViewProps } from "../../../wire";

const MANY = 30;
const COUNT_RULES: [string | null, string][] = [
  [null, "tell from the values"],
  ["once", "repeat one count: keep it once"],
  ["sum", "are separate: add them up"],
];

type Props = ViewProps<"DataPanel"> & {
  start: StepForm;
  at: number;
  /** How many steps this one may be put before. */
  steps: number;
  replacing?: boolean;
  close: () => void;
};
type FieldsProps = { form: StepForm; change: (changes: Partial<StepForm>) => void; choices: StepChoices };

export function StepEditor({ model, start, at: usual, steps, replacing = false, close }: Props) {
  const [job] = useTrait(model, "_job");
  const [form, setForm] = useState(start);
  const [at, setAt] = useState(usual);
  const [choices, setChoices] = useState<StepChoices>();
  const change = (changes: Partial<StepForm>) => setForm((now) => ({ ...now, ...changes }));
  useEffect(() => {
    request(model, "step_choices", { at }).then((reply) => {
      if (!reply) return;
      const { columns, series } = reply.result;
      const site = [getTrait(model, "_roles").site ?? []].flat().filter((name) => columns.includes(name));
      change({ site, series });
      setChoices(reply.result);
    });
  }, [at]);
  if (!choices) return null;

  const fields = { form, change, choices };
  const places = Array.from({ length: steps }, (_, place): [number, string] => [place, `before step ${place + 1}`]);
  return (
    <div class="cw-card cw-step-form">
      {form.kind === "to_sites" ? (
        <ToSites {...fields} />
      ) : form.kind === "to_panel" ? (
        <ToPanel {...fields} />
      ) : form.kind === "derive" ? (
        <Derive {...fields} />
      ) : (
        <OfOneColumn model={model} at={at} {...fields} />
      )}
      <div class="cw-row">
        <button type="button" onClick={() => job.step || request(model, "add_step", { form, at, replacing })}>
          Apply
        </button>
        {steps > 0 && (
          <Select label="Take this step" value={at} choices={[[steps, "last"], ...places]} onChange={setAt} />
        )}
        <button type="button" class="cw-quiet" onClick={close}>
          Close
        </button>
      </div>
    </div>
  );
}

function ToSites({ form, change, choices }: FieldsProps) {
  return (
    <>
      <p class="cw-muted">Combines a site's legs, directions, pieces or years.</p>
      <SiteColumns form={form} change={change} choices={choices} />
      <div class="cw-row">
        <Select
          label="Keep a row for each"
          value={form.year ?? null}
          choices={orNone(choices.columns, "(site only)")}
          onChange={(year) => change({ year })}
        />
        <Select
          label="The crashes in a site's rows"
          value={form.rule ?? null}
          choices={COUNT_RULES}
          onChange={(rule) => change({ rule })}
        />
      </div>
    </>
  );
}

function ToPanel({ form, change, choices }: FieldsProps) {
  if (!choices.series.length) return <p>No columns are named with a year, as crashes_2019 and crashes_2020 are.</p>;
  return (
    <div class="cw-split">
      <TickList
        all
        label="What has a column for each year"
        names={choices.series}
        chosen={form.series ?? []}
        onChange={(series) => change({ series })}
      />
      <SiteColumns form={form} change={change} choices={choices} />
    </div>
  );
}

function SiteColumns({ form, change, choices }: FieldsProps) {
  return (
    <TickList
      label="The columns that name a site"
      names={choices.columns}
      chosen={form.site ?? []}
      onChange={(site) => change({ site })}
    />
  );
}

function Derive({ form, change, choices }: FieldsProps) {
  const expression = form.expression ?? "";
  const insert = (name: string) => `${expression} ${/^[A-Za-z_]\w*$/.test(name) ? name : `\`${name}\``}`.trim();
  return (
    <>
      <div class="cw-row">
        <Field label="New column">
          {(id) => <TextBox id={id} value={form.name ?? ""} onChange={(name) => change({ name })} />}
        </Field>
        <span class="cw-grow">
          <Field label="Calculation">
            {(id) => <TextBox id={id} value={expression} onChange={(text) => change({ expression: text })} />}
          </Field>
        </span>
      </div>
      <div class="cw-row">
        <ColumnSelect
          label="Insert a column"
          columns={choices.columns}
          value={null}
          onChange={(name) => change({ expression: insert(name) })}
        />
        <span class="cw-muted">Use + - * /, log(), sqrt(), or a test such as speed &gt;= 70, which gives 1 or 0.</span>
      </div>
    </>
  );
}

type ColumnProps = { label: string; columns: string[]; value: string | null; onChange: (name: string) => void };

function ColumnSelect({ label, columns, value, onChange }: ColumnProps) {
  const [search, setSearch] = useState("");
  return (
    <>
      <Select<string | null>
        label={label}
        value={value}
        choices={plain(matching(columns, search))}
        onChange={(name) => name !== null && onChange(name)}
      />
      {columns.length > MANY && <Search label="Shorten this list of columns" value={search} onChange={setSearch} />}
    </>
  );
}

const WORDS: Record<string, [column: string, values: string]> = {
  filter: ["Filter rows by", "Keep the rows with"],
  regroup: ["Column to group", "Values to put in one group"],
  mark_unknown: ["Column with the code", "Values that mean unknown"],
};

/** A filter, a group and a code for unknown each start from the values of one column. */
function OfOneColumn({ model, at, form, change, choices }: ViewProps<"DataPanel"> & FieldsProps & { at: number }) {
  const [values, setValues] = useState<ColumnValues>();
  const { kind, column = null } = form;
  useEffect(() => {
    let wanted = true;
    setValues(undefined);
    if (column !== null) {
      request(model, "column_values", { at, column }).then((reply) => wanted && setValues(reply?.result));
    }
    return () => {
      wanted = false;
    };
  }, [at, column]);
  const span = kind === "filter" && !form.levels ? values?.span : null;
  const [columnLabel, valuesLabel] = WORDS[kind];
  const limit = (label: string, end: "low" | "high", usual: number) => (
    <Field label={label}>
      {(id) => (
        <NumberBox
          id={id}
          value={form[end] ?? null}
          placeholder={String(Number(usual?.toPrecision(6)))}
          onChange={(value) => change({ [end]: value })}
        />
      )}
    </Field>
  );
  return (
    <>
      <div class="cw-row">
        <ColumnSelect
          label={columnLabel}
          columns={choices.columns}
          value={column}
          onChange={(name) => change({ column: name, low: null, high: null, levels: undefined })}
        />
        {span && limit(`${column} from`, "low", span[0])}
        {span && limit("to", "high", span[1])}
        {values && kind === "regroup" && (
          <Field label="Name of the group">
            {(id) => <TextBox id={id} value={form.name ?? ""} onChange={(name) => change({ name })} />}
          </Field>
        )}
      </div>
      {values && !span && (
        <TickList
          all
          label={values.has_more ? `${valuesLabel} (only the commonest are listed)` : valuesLabel}
          names={values.levels}
          chosen={form.levels ?? []}
          onChange={(levels) => change({ levels })}
        />
      )}
    </>
  );
}
