// What the reader decided about a file, with a way to take each decision back.
import type { Reading, ReadOption } from "../../../messages";
import { Dropdown, Field, TextBox } from "../../../parts/Inputs";
import { LazyFold } from "../../../parts/LazyFold";
import { Table } from "../../../parts/Table";
import { counted } from "../../../parts/Text";
import { TickList } from "../../../parts/TickList";
import { request, useTrait, type ViewProps } from "../../../wire";

type Props = ViewProps<"DataPanel"> & { reading: Reading };

const isPart = ({ name, choices }: ReadOption) => (name === "sheet" || name === "layer") && choices.length > 0;

/** The sheet or layer, which decides everything else and so is never folded away. */
export function ChoosePart({ model, reading }: Props) {
  const option = reading.options.find(isPart);
  return option ? (
    <div class="cw-row">
      <Option model={model} option={option} />
    </div>
  ) : null;
}

export function HowItWasRead({ model, reading }: Props) {
  const [error] = useTrait(model, "error");
  const { decisions, left_out, options } = reading;
  const failed = !reading.is_read && error !== "";
  return (
    <LazyFold title="How the file was read" open={failed || decisions.length + left_out.length > 0}>
      {decisions.length > 0 && (
        <ul class="cw-decisions" aria-label="Cautions">
          {decisions.map((decision) => (
            <li key={decision}>{decision}</li>
          ))}
        </ul>
      )}
      <LeftOut model={model} reading={reading} />
      <LazyFold title={`Read ${reading.file} another way`} open={failed || decisions.length === 0}>
        <div class="cw-fields">
          {options
            .filter((option) => !isPart(option) && !option.columns)
            .map((option) => (
              <Option key={option.name} model={model} option={option} />
            ))}
        </div>
        <div class="cw-split">
          {options.map(
            ({ name, label, columns }) =>
              columns && (
                <TickList
                  key={name}
                  label={label}
                  names={reading.columns}
                  chosen={columns}
                  onChange={(ticked) => request(model, "read_columns_as", { name, columns: ticked })}
                />
              ),
          )}
        </div>
      </LazyFold>
    </LazyFold>
  );
}

function Option({ model, option }: ViewProps<"DataPanel"> & { option: ReadOption }) {
  const { name, label, value, choices } = option;
  const reread = (text: string) => request(model, "reread", { name, value: text });
  const listed: [string, string][] = isPart(option) ? choices : [["", "automatic"], ...choices];
  return (
    <Field label={label} alias={label.toLowerCase().includes(name) ? undefined : name}>
      {(id) =>
        choices.length ? (
          <Dropdown id={id} value={value} choices={listed} onChange={reread} />
        ) : (
          <TextBox id={id} value={value} placeholder={name === "left_out" ? "none" : "automatic"} onChange={reread} />
        )
      }
    </Field>
  );
}

function LeftOut({ model, reading }: Props) {
  const { left_out: rows, kept_rows } = reading;
  const table = {
    columns: ["", "Spreadsheet row", "Why it was left out", "Its cells"].map((name) => ({ name, numeric: false })),
    rows: rows.map(({ row, reason, cells }) => ["", String(row), reason, cells]),
    more: 0,
  };
  const takeBack = (_: string, place: number) => {
    const { row, is_above_header } = rows[place];
    const [text, act] = is_above_header
      ? ["Use as headings", () => request(model, "reread", { name: "header", value: String(row) })]
      : ["Keep", () => request(model, "keep_row", { row, keep: true })];
    return (
      <button type="button" class="cw-link" aria-label={`${text}: row ${row}`} onClick={act}>
        {text}
      </button>
    );
  };
  return (
    <>
      {rows.length > 0 && (
        <Table
          table={table}
          label="Rows left out"
          first={takeBack}
          header={(name) => name || <span class="cw-unseen">Take back</span>}
        />
      )}
      {reading.more_left_out && <p class="cw-muted">{`These are the first ${counted(rows.length, "row")}.`}</p>}
      {kept_rows.map((row) => (
        <p key={row}>
          {`Spreadsheet row ${row} is kept as you asked. `}
          <button
            type="button"
            class="cw-link"
            aria-label={`Undo keeping row ${row}`}
            onClick={() => request(model, "keep_row", { row, keep: false })}
          >
            Undo
          </button>
        </p>
      ))}
    </>
  );
}
