// A page of a ranked list. A site's name opens it, and the rest of its row chooses it.
import type { RankingPage } from "../../messages";

type Props = {
  page: RankingPage;
  sorted: { column: number; descending: boolean };
  chosen?: number;
  hint?: string;
  onSort: (column: number) => void;
  onSelect: (entry: number) => void;
  onOpen: (position: number, from: HTMLElement) => void;
};

export function RankedTable({ page, sorted, chosen = -1, hint, onSort, onSelect, onOpen }: Props) {
  const { table, entries, positions } = page;
  const align = (column: number) =>
    table.columns[column].numeric ? "cw-number" : table.columns[column].name === "mileposts" ? "cw-posts" : "cw-short";
  const order = sorted.descending ? "descending" : "ascending";
  const stop = Math.max(entries.indexOf(chosen), 0);
  const onKey = (event: KeyboardEvent, row: number) => {
    const here = event.currentTarget as HTMLElement;
    const to = { ArrowDown: row + 1, ArrowUp: row - 1, Enter: row, " ": row }[event.key];
    if (event.target !== here || event.shiftKey || event.ctrlKey || to === undefined || !(to in entries)) return;
    event.preventDefault();
    (here.parentElement?.children[to] as HTMLElement | undefined)?.focus();
    onSelect(entries[to]);
  };
  return (
    <section class="cw-table cw-ranked" aria-label="Ranked sites">
      <table>
        <thead>
          <tr>
            {table.columns.map(({ name }, column) => (
              <th
                key={column}
                scope="col"
                class={align(column)}
                aria-sort={sorted.column === column ? order : undefined}
              >
                <button type="button" class="cw-quiet" onClick={() => onSort(column)}>
                  {name}
                  <span aria-hidden="true">
                    {column === sorted.column && (sorted.descending ? "\u00a0▾" : "\u00a0▴")}
                  </span>
                </button>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {table.rows.map(([name, ...cells], row) => (
            <tr
              key={row}
              tabIndex={row === stop ? 0 : -1}
              aria-current={entries[row] === chosen || undefined}
              data-lm-suppress-shortcuts
              onClick={() => onSelect(entries[row])}
              onKeyDown={(event) => onKey(event, row)}
            >
              <td class="cw-short" title={name}>
                {row in positions ? (
                  <button
                    type="button"
                    class="cw-link"
                    title={hint && `${hint}: ${name}`}
                    data-lm-suppress-shortcuts
                    onClick={(event) => {
                      event.stopPropagation();
                      onOpen(positions[row], event.currentTarget);
                    }}
                  >
                    {name}
                  </button>
                ) : (
                  name
                )}
              </td>
              {cells.map((text, column) => (
                <td key={column} class={align(column + 1)} title={text.length > 14 ? text : undefined}>
                  {text}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </section>
  );
}
