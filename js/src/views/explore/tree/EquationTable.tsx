import { Fragment } from "preact";
import { useState } from "preact/hooks";
import type { TreeForm, TreeValues } from "../../../messages";
import { Equation, Fold } from "../../../parts/Text";
import { figure, type Item } from "./shape";
import { equationRows, exactText, type LevelEffect, predictionOf, type Row } from "./terms";

type Props = {
  form: TreeForm;
  item: Item;
  weights: number[];
  site: TreeValues | null;
  heading: string;
  /** The inputs that the site lacks. */
  filled: number[];
};

export function EquationTable({ form, item, weights, site, heading, filled }: Props) {
  const [opened, setOpened] = useState<Row["input"]>();
  const rows = equationRows(form, item, weights, site);
  const total = predictionOf(form, rows);
  const largest = Math.max(...rows.map(({ share }) => Math.abs(share)));
  const share = form.is_log ? (value: number) => figure(value) : sameDecimals(largest);
  return (
    <>
      <table class="cw-terms-table" aria-label={`Equation of ${item.rule}`}>
        <thead>
          <tr>
            <th scope="col">input</th>
            <th scope="col">effect</th>
            {site && (
              <>
                <th scope="col" class="cw-number">
                  {heading}
                </th>
                <th scope="col" class="cw-number" colSpan={2}>
                  {form.is_log ? "multiplies by" : "adds"}
                </th>
              </>
            )}
          </tr>
        </thead>
        <tbody>
          {rows.map((row, place) => {
            const open = row.levels && opened === row.input;
            const unit = form.inputs[row.input ?? -1]?.unit;
            return (
              <Fragment key={place}>
                <tr>
                  <th scope="row">
                    {row.name}
                    {unit && <span class="cw-muted">{` (${unit})`}</span>}
                  </th>
                  <td class="cw-effect">
                    {row.levels ? (
                      <button
                        type="button"
                        class="cw-link"
                        aria-expanded={open}
                        aria-label={`${row.effect}, by ${row.name}`}
                        onClick={() => setOpened(open ? undefined : row.input)}
                      >
                        {`${row.effect} ${open ? "▾" : "▸"}`}
                      </button>
                    ) : (
                      row.effect
                    )}
                  </td>
                  {site && (
                    <>
                      <td class="cw-number cw-value">
                        {row.value}
                        {filled.includes(row.input ?? -1) && <span class="cw-muted"> (filled in)</span>}
                      </td>
                      <td class="cw-share">{!form.is_log && <Bar share={row.share / largest || 0} />}</td>
                      <td class="cw-number">{share(row.share)}</td>
                    </>
                  )}
                </tr>
                {open && <Levels levels={row.levels ?? []} name={row.name} columns={site ? 5 : 2} />}
              </Fragment>
            );
          })}
        </tbody>
        {site && (
          <tfoot>
            <tr>
              <th scope="row" colSpan={4}>{`predicted ${form.target}`}</th>
              <td class="cw-number">{figure(total)}</td>
            </tr>
          </tfoot>
        )}
      </table>
      {!site && rows.length > 1 && (
        <p class="cw-muted">{`${form.is_log ? "Multiply" : "Add up"} the effects to predict ${form.target}.`}</p>
      )}
      {site && total < 0 && <p class="cw-note cw-warning">The equation gives less than zero at this site.</p>}
      {form.scale !== 1 && <p class="cw-muted">{`These include a calibration factor of ${figure(form.scale)}.`}</p>}
      <Fold title="Exact equation">
        <Equation text={exactText(form, weights)} />
      </Fold>
    </>
  );
}

/** Numbers that are to be added up get the same decimal places. */
function sameDecimals(largest: number) {
  const places = Math.min(Math.max(2 - Math.floor(Math.log10(largest || 1)), 1), 12);
  const format = { minimumFractionDigits: places, maximumFractionDigits: places, signDisplay: "exceptZero" } as const;
  return (value: number) => value.toLocaleString("en", format).replace("-", "−");
}

function Bar({ share }: { share: number }) {
  const style = { width: `${Math.abs(share) * 50}%`, marginLeft: `${50 + Math.min(share, 0) * 50}%` };
  return <div class={share < 0 ? "cw-less" : "cw-more"} style={style} />;
}

function Levels({ levels, name, columns }: { levels: LevelEffect[]; name: string; columns: number }) {
  return (
    <tr>
      <td colSpan={columns}>
        {/* biome-ignore lint/a11y/noNoninteractiveTabindex: a region that scrolls must be reachable by keyboard */}
        <section class="cw-levels" aria-label={`Net effect of each level of ${name}`} tabIndex={0}>
          {levels.map(({ effect, names, isOwn }) => (
            <div key={effect} class={isOwn ? "cw-own" : undefined}>
              <span class="cw-number">{effect}</span>
              <span>{names.join(", ")}</span>
            </div>
          ))}
        </section>
      </td>
    </tr>
  );
}
