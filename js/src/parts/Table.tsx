import type { ComponentChildren } from "preact";
import type { TableData } from "../messages";

type Props = {
  table: TableData;
  label: string;
  header?: (name: string, column: number) => ComponentChildren;
  first?: (text: string, row: number) => ComponentChildren;
  sorted?: { column: number; descending: boolean };
};

export function Table({ table, label, header, first, sorted }: Props) {
  const align = (column: number) => (table.columns[column].numeric ? "cw-number" : undefined);
  const order = sorted?.descending ? "descending" : "ascending";
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: a region that scrolls must be reachable by keyboard
    <section class="cw-table" aria-label={label} tabIndex={0}>
      <table>
        <thead>
          <tr>
            {table.columns.map(({ name }, column) => (
              <th
                key={column}
                scope="col"
                class={align(column)}
                aria-sort={sorted?.column === column ? order : undefined}
              >
                {header ? header(name, column) : name}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {table.rows.map((cells, row) => (
            <tr key={row}>
              {cells.map((text, column) => (
                <td key={column} class={align(column) ?? (text.length < 24 ? "cw-short" : undefined)}>
                  {first && column === 0 ? first(text, row) : text}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      {table.more > 0 && <p class="cw-muted">… and {table.more.toLocaleString("en")} more rows</p>}
    </section>
  );
}

type PagerProps = { page: number; size: number; total: number; onPage: (page: number) => void };

export function Pager({ page, size, total, onPage }: PagerProps) {
  if (total <= size) return null;
  const last = Math.min(total, (page + 1) * size);
  return (
    <div class="cw-row">
      <button type="button" disabled={page === 0} onClick={() => onPage(page - 1)}>
        Previous
      </button>
      <span class="cw-muted">{`${page * size + 1} to ${last} of ${total.toLocaleString("en")}`}</span>
      <button type="button" disabled={last === total} onClick={() => onPage(page + 1)}>
        Next
      </button>
    </div>
  );
}
