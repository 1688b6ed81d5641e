// The foldable tree. Only the rows near the window are in the page, so its size does not matter.

import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { TreeNode } from "../../messages";
import { counted } from "../../parts/Text";

type Props = {
  nodes: TreeNode[];
  isOpen: (node: TreeNode) => boolean;
  onFold: (node: TreeNode, open: boolean) => void;
  selected: number;
  onSelect: (id: number) => void;
  path: Set<number>;
  matches: Set<number>;
};

const HEIGHT = 26;
const WINDOW = 120;

export function TreeRows({ nodes, isOpen, onFold, selected, onSelect, path, matches }: Props) {
  const box = useRef<HTMLDivElement>(null);
  const [top, setTop] = useState(0);
  const shown: boolean[] = [];
  const visible = nodes.filter((node, i) => {
    shown[i] = node.parent < 0 || (shown[node.parent] && isOpen(nodes[node.parent]));
    return shown[i];
  });
  const current = Math.max(
    0,
    visible.findIndex((node) => node.id === selected),
  );
  const lit = visible.findLastIndex((node) => path.has(node.id));
  const firstMatch = visible.findIndex((node) => matches.has(node.id));

  const reveal = (row: number) => {
    const view = box.current;
    if (!view || row < 0) return;
    view.scrollTop = Math.min(Math.max(view.scrollTop, (row + 2) * HEIGHT - view.clientHeight), row * HEIGHT);
  };
  useLayoutEffect(() => reveal(lit), [visible[lit]?.id]);
  useLayoutEffect(() => reveal(firstMatch), [visible[firstMatch]?.id]);
  useLayoutEffect(() => {
    if (box.current?.contains(document.activeElement))
      box.current.querySelector<HTMLElement>('[tabindex="0"]')?.focus();
  }, [selected]);

  const onKey = (event: KeyboardEvent, node: TreeNode, row: number) => {
    const go = (target?: TreeNode) => target && onSelect(target.id);
    const open = !node.rule && isOpen(node);
    const toggle = () => !node.rule && onFold(node, !open);
    const actions: Record<string, () => unknown> = {
      ArrowDown: () => go(visible[row + 1]),
      ArrowUp: () => go(visible[row - 1]),
      Home: () => go(visible[0]),
      End: () => go(visible.at(-1)),
      ArrowRight: () => (open ? go(visible[row + 1]) : toggle()),
      ArrowLeft: () => (open ? toggle() : go(nodes[node.parent])),
      Enter: toggle,
      " ": toggle,
    };
    if (!actions[event.key] || event.shiftKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    actions[event.key]();
  };

  const first = Math.max(0, top - WINDOW / 3);
  return (
    <div
      class="cw-tree"
      ref={box}
      onScroll={(event) => setTop(10 * Math.floor(event.currentTarget.scrollTop / HEIGHT / 10))}
    >
      <div role="tree" aria-label="Rules of the tree" style={{ height: `${visible.length * HEIGHT}px` }}>
        {visible.map((node, row) => {
          if ((row < first || row >= first + WINDOW) && row !== current && row !== current - 1) return null;
          const open = !node.rule && isOpen(node);
          return (
            <div
              key={node.id}
              role="treeitem"
              aria-level={node.level + 1}
              aria-expanded={node.rule ? undefined : open}
              aria-selected={node.id === selected}
              aria-current={row === lit ? "true" : undefined}
              tabIndex={row === current ? 0 : -1}
              class={path.has(node.id) ? "cw-node cw-on-path" : "cw-node"}
              style={{ top: `${row * HEIGHT}px`, "--level": node.level }}
              onKeyDown={(event) => onKey(event, node, row)}
              onClick={(event) => {
                const again = node.id === selected || (event.target as HTMLElement).matches(".cw-caret");
                if (!node.rule && again) onFold(node, !open);
                onSelect(node.id);
              }}
            >
              <span class="cw-caret" aria-hidden="true">
                {node.rule ? "" : open ? "▾" : "▸"}
              </span>
              <span class="cw-test" title={node.test}>
                {matches.has(node.id) ? <mark>{node.test}</mark> : node.test}
                {node.rule && <b class="cw-tag">{node.rule}</b>}
                {row === lit && <b class="cw-here"> ◀ this site</b>}
                {!node.rule && !open && (
                  <span class="cw-muted">{` · ${counted(node.leaves, "rule")}${node.span}`}</span>
                )}
              </span>
              {node.rows !== null && (
                <>
                  <span class="cw-rows cw-muted">{counted(node.rows, "row")}</span>
                  <span class="cw-bar" style={{ "--share": node.bar }} />
                  <span class="cw-mean">{node.mean}</span>
                </>
              )}
            </div>
          );
        })}
      </div>
    </div>
  );
}
