import { useContext, useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import { Chart } from "../../parts/Chart";
import { Field, Select } from "../../parts/Inputs";
import { useOffline } from "../../parts/kernel";
import { Code, counted, Fold, Notes, Stats, Terms } from "../../parts/Text";
import { download, setTraits, useFilled, useTrait, type ViewProps } from "../../wire";
import { LitNode } from "./lit";
import { LazyFold } from "./tree/asking";
import { Diagram } from "./tree/Diagram";
import { NodeCard } from "./tree/NodeCard";
import { Pruner } from "./tree/Pruner";
import { Rows } from "./tree/Rows";
import { RuleList } from "./tree/RuleList";
import { depthOf, type Folding, figure, find, type Item, shapeOf, wayTo } from "./tree/shape";

const TERMS = {
  Rule: "A leaf of the tree: the conditions that lead to it, and the equation that predicts crashes there.",
  "Rows and mean": "How many training rows reach a node, and their mean crashes.",
  "Typical site":
    "The median of each input, or its commonest level, among the sites that reach a rule. Without a table it has the training means, moved where the rule's conditions demand it.",
  Effect: "What an input does within one rule, with the others held still. It is not what a treatment would save.",
  Pruning: "Cutting back the branches that fit only noise.",
  "Held-out error":
    "How far predictions miss at sites that the tree was not grown on, by cross-validation. Lower is better.",
  Smoothing:
    "M5 blends each leaf's equation with those above it. The equation shown is the blend, so it can be worked by hand.",
  Keys: "↑ ↓ move, ← folds, → unfolds, Home and End jump. In the diagram + and − zoom, and 0 shows the whole width.",
};
const CODE = "fit.rules\nprint(fit.equation)\nfit.trace(data.iloc[0])";

/** The tree as pruning, folding, the search and the lit site leave it. */
function useFolding({ model }: ViewProps<"TreeView">) {
  const content = useFilled(model, "_content");
  const [depth] = useTrait(model, "depth");
  const [search] = useTrait(model, "search");
  const [selected, setSelected] = useTrait(model, "_selected");
  const [sitePath] = useTrait(model, "_path");
  const [most] = useTrait(model, "max_leaves");
  const [stops] = useTrait(model, "_sizes");
  const lit = useContext(LitNode) ?? sitePath.at(-1) ?? -1;

  const { items, byId } = useMemo(
    () => shapeOf(content, (id) => most !== null && stops !== null && stops.needs[id] > most),
    [content, most, stops],
  );
  const siteRule = byId.get(lit) ?? byId.get(sitePath.at(-1) ?? -1);
  const path = useMemo(() => new Set(wayTo(siteRule)), [siteRule]);
  const { matches, above } = useMemo(() => find(items, content.form, search), [items, search]);
  const chosen = byId.get(selected) ?? items[0];
  const toChosen = (item: Item) => Object.fromEntries(wayTo(item.up).map(({ id }) => [id, true]));

  const [folds, setFolds] = useState<Record<number, boolean>>(() => toChosen(chosen));
  const setting = useRef([content.serial, depth, search, lit].join());
  useLayoutEffect(() => {
    const now = [content.serial, depth, search, lit].join();
    if (now !== setting.current && Object.keys(folds).length) setFolds({});
    setting.current = now;
  }, [content.serial, depth, search, lit]);
  const isOpen = (item: Item) =>
    item.children.length > 0 && (folds[item.id] ?? (above.has(item) || path.has(item) || item.level < depth));
  const visible = useMemo(() => {
    const shown = new Set<Item>();
    for (const item of items) if (!item.up || (shown.has(item.up) && isOpen(item.up))) shown.add(item);
    return [...shown];
  }, [items, folds, above, path, depth]);

  const folding: Folding = {
    ...{ visible, isOpen, path, matches },
    selected: chosen,
    onSelect: (item) => setSelected(item.id),
    onFold: (item, open) => {
      if (item.cut) setTraits(model, { _opened: item.id });
      setFolds({ ...folds, [item.id]: open });
    },
  };
  const goTo = (item: Item) => {
    if (!visible.includes(item)) setFolds({ ...folds, ...toChosen(item) });
    setSelected(item.id);
  };
  return { items, folding, siteRule, goTo };
}

export function TreeView({ model }: ViewProps<"TreeView">) {
  const content = useFilled(model, "_content");
  const [shownAs, setShownAs] = useTrait(model, "shown_as");
  const [depth, setDepth] = useTrait(model, "depth");
  const [search, setSearch] = useTrait(model, "search");
  const [most, setMost] = useTrait(model, "max_leaves");
  const [stops] = useTrait(model, "_sizes");
  const [isPruning, setPruning] = useState(false);
  const [showsAll, setShowsAll] = useState(false);
  const offline = useOffline();
  const { items, folding, siteRule, goTo } = useFolding({ model });
  const { form, nodes } = content;
  const equations = useMemo(() => new Map(content.equations.map((equation) => [equation.id, equation])), [content]);
  const tallest = useMemo(() => nodes.reduce((top, { mean }) => Math.max(top, mean ?? 0), 1e-300), [nodes]);

  const rows = (
    <div>
      {nodes[0].rows !== null && <p class="cw-tree-head cw-muted">{`mean ${form.target}`}</p>}
      <Rows {...{ folding, form, tallest }} />
    </div>
  );
  if (content.compact) {
    const way = folding.visible.filter((item) => item.up && folding.path.has(item));
    const isBrief = !showsAll && way.length > 0;
    // On the way alone, a branch cannot be folded, since that would hide the site's rule.
    const shown = isBrief ? { ...folding, visible: way, onFold: () => setShowsAll(true) } : folding;
    return (
      <div>
        <p class="cw-tree-head cw-muted">
          {way.length > 0 && (
            <button type="button" class="cw-link" aria-expanded={showsAll} onClick={() => setShowsAll(!showsAll)}>
              {showsAll ? "Only this site's rule" : `All ${counted(nodes[0].leaves, "rule")}`}
            </button>
          )}
          {!isBrief && nodes[0].rows !== null && <span>{`mean ${form.target}`}</span>}
        </p>
        <Rows folding={shown} form={form} tallest={isBrief ? null : tallest} />
      </div>
    );
  }

  const deepest = depthOf(nodes);
  const size = stops?.sizes.findLast((stop) => most !== null && stop <= most) ?? nodes[0].leaves;
  const isFound = (item: Item) => !search.trim() || wayTo(item).some((step) => folding.matches.has(step));
  const canPrune = content.can_prune && (stops !== null || !offline);
  const { selected } = folding;
  return (
    <>
      <div class="cw-row">
        <h3 class="cw-grow">{`${content.title} · ${counted(nodes[0].leaves, "rule")}`}</h3>
        <Select
          label="Show"
          value={shownAs}
          choices={[
            ["rules", "tree"],
            ["diagram", "diagram"],
            ["list", "if-then list"],
          ]}
          onChange={setShownAs}
        />
        {shownAs !== "list" && (
          <Select
            label="Depth"
            value={Math.min(depth, deepest)}
            choices={Array.from({ length: deepest + 1 }, (_, level) => [
              level,
              level === deepest ? `${level} (all)` : `${level}`,
            ])}
            onChange={setDepth}
          />
        )}
        <Field label="Find">
          {(id) => (
            <input id={id} type="search" value={search} onInput={(event) => setSearch(event.currentTarget.value)} />
          )}
        </Field>
        {canPrune && (
          <button
            type="button"
            aria-expanded={isPruning}
            onClick={() => {
              // What pruning takes away is at the bottom, so it must be in sight.
              if (!isPruning) setDepth(Math.max(depth, deepest));
              setPruning(!isPruning);
            }}
          >
            Prune
          </button>
        )}
      </div>
      {canPrune && isPruning && <Pruner key={content.serial} model={model} />}
      {!isPruning && size < nodes[0].leaves && (
        <p class="cw-note">
          {`This view is pruned to ${counted(size, "rule")}, and the fit is not. `}
          <button type="button" class="cw-link" onClick={() => setMost(null)}>
            Undo
          </button>
        </p>
      )}
      {content.citation && <p class="cw-muted">{content.citation}</p>}
      {search && shownAs !== "list" && (
        <p
          class="cw-muted"
          role="status"
        >{`${counted(folding.matches.size, "node")} found${content.partial ? " in the part shown" : ""}`}</p>
      )}
      {shownAs === "list" && content.partial && (
        <p class="cw-note cw-warning">
          {`This list is not complete: it has ${figure(items.filter((item) => item.rule).length)} of the tree's ${counted(nodes[0].leaves, "rule")}. `}
          {offline ? (
            "Run the cell to get them all."
          ) : (
            <button type="button" class="cw-link" onClick={() => download(model, "save_rules", {})}>
              Download every rule (CSV)
            </button>
          )}
        </p>
      )}
      {shownAs === "list" ? (
        <RuleList
          {...{ form, equations }}
          rules={items.filter((item) => item.rule && isFound(item))}
          onOpen={(item) => {
            goTo(item);
            setShownAs("rules");
          }}
        />
      ) : (
        <div class={shownAs === "rules" ? "cw-split" : undefined}>
          {shownAs === "rules" ? rows : <Diagram key={content.serial} {...{ folding, content }} />}
          <NodeCard {...{ model, siteRule }} item={selected} equation={equations.get(selected.id)} onGo={goTo} />
        </div>
      )}
      {content.partial && shownAs !== "list" && (
        <p class="cw-muted">
          This is the top of a very large tree. Unfold its deepest branches, or use Find, to go further.
        </p>
      )}
      <Notes notes={content.notes} />
      <Fold title={offline ? "About this tree" : "About this tree, and saving it"}>
        <Stats stats={content.stats} />
        {content.complexity && (
          <LazyFold title="How the size was chosen">
            <Chart spec={content.complexity} label="Cross-validated error by size of tree" />
          </LazyFold>
        )}
        <Terms terms={TERMS} />
        {!offline && (
          <>
            <Code code={CODE} />
            <button type="button" onClick={() => download(model, "save_page", {})}>
              Save as a page
            </button>
          </>
        )}
      </Fold>
    </>
  );
}
