import { useContext, useLayoutEffect, useMemo, useState } from "preact/hooks";
import type { TreeNode } from "../../messages";
import { Chart, type Spec } from "../../parts/Chart";
import { Field, Select } from "../../parts/Inputs";
import { Pager, Table } from "../../parts/Table";
import { Code, counted, Equation, Fold, Notes, Stats, Terms } from "../../parts/Text";
import { useFilled, useTrait, type ViewProps } from "../../wire";
import { LitNode } from "./lit";
import { TreeRows } from "./TreeRows";

const TERMS = {
  Rule: "A leaf of the tree: the conditions that lead to it, and the equation that predicts crashes there.",
  "Rows and mean":
    "How many training rows reach a node, and their mean crashes. A folded branch shows the range of its rules' means.",
  Pruning: "Cutting back the branches that fit only noise.",
  Smoothing:
    "M5 blends each leaf's equation with those above it. The equation shown is the blend, so it can be worked by hand.",
  Keys: "↑ ↓ move, ← folds, → unfolds, Home and End jump.",
};

export function TreeView({ model }: ViewProps<"TreeView">) {
  const content = useFilled(model, "_content");
  const [depth, setDepth] = useTrait(model, "depth");
  const [search, setSearch] = useTrait(model, "search");
  const [selected, setSelected] = useTrait(model, "_selected");
  const [root, setRoot] = useTrait(model, "_root");
  const [sitePath] = useTrait(model, "_path");
  const [page, setPage] = useTrait(model, "_page");
  const [rules] = useTrait(model, "_rules");
  const [folds, setFolds] = useState<Record<number, boolean>>({});
  const { nodes, compact } = content;

  const lit = useContext(LitNode);
  const path = useMemo(() => {
    const way = new Set<number>();
    for (let up = nodes.find((node) => node.id === lit); up; up = nodes[up.parent]) way.add(up.id);
    return way.size ? way : new Set(sitePath);
  }, [nodes, lit, sitePath]);
  const { matches, above } = useMemo(() => find(nodes, search), [nodes, search]);
  useLayoutEffect(() => setFolds({}), [nodes, depth, search, path]);
  const isOpen = (node: TreeNode) =>
    !node.cut && (folds[node.id] ?? (above.has(node.id) || path.has(node.id) || node.level < depth));
  const deepest = nodes.reduce((most, node) => Math.max(most, node.level), 0);

  const tree = (
    <div>
      {nodes[0].rows !== null && <p class="cw-tree-head cw-muted">{`mean ${content.target}`}</p>}
      <TreeRows
        {...{ nodes, isOpen, selected, path, matches }}
        onSelect={setSelected}
        onFold={(node, open) => (node.cut ? setRoot(node.id) : setFolds({ ...folds, [node.id]: open }))}
      />
      {content.partial && !compact && (
        <p class="cw-muted">The top of a very large tree. Unfold its deepest branches to go further.</p>
      )}
      {root > 0 && (
        <button type="button" onClick={() => setRoot(0)}>
          Back to the whole tree
        </button>
      )}
    </div>
  );
  if (compact) return tree;
  return (
    <>
      <div class="cw-row">
        <h3 class="cw-grow">{`${content.title} · ${counted(nodes[0].leaves, "rule")}`}</h3>
        <Select
          label="Show"
          value={page !== null}
          choices={[
            [false, "tree"],
            [true, "if-then list"],
          ]}
          onChange={(list) => setPage(list ? 0 : null)}
        />
        <Select
          label="Depth"
          value={Math.min(depth, deepest)}
          choices={Array.from({ length: deepest + 1 }, (_, level) => [
            level,
            level === deepest ? `${level} (all)` : `${level}`,
          ])}
          onChange={setDepth}
        />
        <Field label="Find">
          {(id) => (
            <input id={id} type="search" value={search} onInput={(event) => setSearch(event.currentTarget.value)} />
          )}
        </Field>
      </div>
      {content.citation && <p class="cw-muted">{content.citation}</p>}
      {search && page === null && (
        <p
          class="cw-muted"
          role="status"
        >{`${counted(matches.size, "node")} found${content.partial ? " in the part shown" : ""}`}</p>
      )}
      {page !== null && rules ? (
        <>
          <Table table={rules.table} label="If-then rules" />
          <Pager {...rules} onPage={setPage} />
        </>
      ) : (
        <div class="cw-split cw-uneven">
          {tree}
          <NodeDetail model={model} scatter={content.scatter} />
        </div>
      )}
      <Stats stats={content.stats} />
      <Notes notes={content.notes} />
      {content.complexity && (
        <Fold title="How the size was chosen">
          <Chart spec={content.complexity} label="Cross-validated error by size of tree" />
        </Fold>
      )}
      <Terms terms={TERMS} />
      <Code code={content.code} />
    </>
  );
}

function NodeDetail({ model, scatter }: ViewProps<"TreeView"> & { scatter: Spec | null }) {
  const detail = useFilled(model, "_detail");
  return (
    <section class="cw-card" aria-label="Selected node">
      <h4>{detail.title}</h4>
      {detail.conditions.length > 0 && <p>{`If ${detail.conditions.join(" and ")}`}</p>}
      {detail.equation && <Equation text={detail.equation} />}
      <p class="cw-muted">{detail.summary}</p>
      {scatter && <Chart spec={scatter} data={detail.data} label="Observed against predicted at this node" />}
      {detail.sample && <p class="cw-muted">{detail.sample}</p>}
    </section>
  );
}

function find(nodes: TreeNode[], search: string) {
  const text = search.trim().toLowerCase();
  const matches = new Set<number>();
  const above = new Set<number>();
  for (const node of text ? nodes : []) {
    if (!node.test.toLowerCase().includes(text) && node.rule.toLowerCase() !== text) continue;
    matches.add(node.id);
    for (let up = nodes[node.parent]; up && !above.has(up.id); up = nodes[up.parent]) above.add(up.id);
  }
  return { matches, above };
}
