// The foldable tree. Only the rows near the window are in the page, so its size does not matter.

import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { TreeForm } from "../../../messages";
import { counted } from "../../../parts/Text";
import { type Folding, figure, onTreeKey, wholeTest } from "./shape";

const HEIGHT = 26;
const WINDOW = 120;
const ALWAYS_IN_SIGHT = 8;

/** `tallest` is the mean that fills a bar. Without it no means are shown. */
export function Rows({ folding, form, tallest }: { folding: Folding; form: TreeForm; tallest: number | null }) {
  const { visible, isOpen, onFold, selected, onSelect, path, matches } = folding;
  const box = useRef<HTMLDivElement>(null);
  const [top, setTop] = useState(0);
  const current = Math.max(0, visible.indexOf(selected));
  const lit = visible.findLastIndex((item) => path.has(item));
  const firstMatch = visible.findIndex((item) => matches.has(item));

  const reveal = (row: number) => {
    const view = box.current;
    // Asking how far the rows have scrolled lays the page out, and a few rows cannot scroll.
    if (!view || row < 0 || visible.length <= ALWAYS_IN_SIGHT) return;
    view.scrollTop = Math.min(Math.max(view.scrollTop, (row + 2) * HEIGHT - view.clientHeight), row * HEIGHT);
  };
  useLayoutEffect(() => {
    if (box.current?.contains(document.activeElement))
      box.current.querySelector<HTMLElement>('[tabindex="0"]')?.focus();
    else reveal(current);
  }, [selected.id]);
  useLayoutEffect(() => reveal(lit), [visible[lit]?.id]);
  useLayoutEffect(() => reveal(firstMatch), [visible[firstMatch]?.id]);

  const first = Math.max(0, Math.min(top, visible.length) - WINDOW / 3);
  return (
    <div
      class="cw-tree"
      ref={box}
      onScroll={(event) => setTop(10 * Math.floor(event.currentTarget.scrollTop / HEIGHT / 10))}
    >
      <div role="tree" aria-label="Rules of the tree" style={{ height: `${visible.length * HEIGHT}px` }}>
        {visible.map((item, row) => {
          if ((row < first || row >= first + WINDOW) && row !== current && row !== current - 1) return null;
          const open = isOpen(item);
          return (
            <div
              key={item.id}
              role="treeitem"
              aria-level={item.level + 1}
              aria-expanded={item.rule ? undefined : open}
              aria-selected={item === selected}
              aria-current={row === lit ? "true" : undefined}
              tabIndex={row === current ? 0 : -1}
              data-lm-suppress-shortcuts="true"
              class={path.has(item) ? "cw-node cw-on-path" : "cw-node"}
              style={{ top: `${row * HEIGHT}px`, "--level": item.level }}
              onKeyDown={(event) => onTreeKey(event, item, folding)}
              onClick={(event) => {
                const again = item === selected || (event.target as HTMLElement).matches(".cw-caret");
                if (!item.rule && again) onFold(item, !open);
                onSelect(item);
              }}
            >
              <span class="cw-caret" aria-hidden="true">
                {item.rule ? "" : open ? "▾" : "▸"}
              </span>
              <span class="cw-test" title={wholeTest(item, form)}>
                {matches.has(item) ? <mark>{item.test}</mark> : item.test}
                {item.rule && <b class="cw-tag">{item.rule}</b>}
                {row === lit && <b class="cw-here"> ◀ this site</b>}
              </span>
              <span class="cw-folded cw-muted">{!item.rule && !open && ` · ${counted(item.rules, "rule")}`}</span>
              {item.mean !== null && tallest !== null && (
                <>
                  <span class="cw-bar" style={{ "--share": item.mean / tallest }} />
                  <span class="cw-mean">{figure(item.mean)}</span>
                </>
              )}
            </div>
          );
        })}
      </div>
    </div>
  );
}
