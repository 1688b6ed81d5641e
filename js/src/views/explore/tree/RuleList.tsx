// Every rule as one if-then line.
import { useState } from "preact/hooks";
import type { NodeEquation, TreeForm } from "../../../messages";
import { Pager, Table } from "../../../parts/Table";
import { figure, type Item, isOvertaken, wayTo } from "./shape";
import { briefText } from "./terms";

const SIZE = 25;

type Props = { rules: Item[]; form: TreeForm; equations: Map<number, NodeEquation>; onOpen: (item: Item) => void };

export function RuleList({ rules, form, equations, onOpen }: Props) {
  const [wanted, setPage] = useState(0);
  const page = Math.max(0, Math.min(wanted, Math.ceil(rules.length / SIZE) - 1));
  const shown = rules.slice(page * SIZE, (page + 1) * SIZE);
  const names = ["rule", "if", "then", ...(rules[0]?.rows == null ? [] : ["rows", "mean"])];
  const rows = shown.map((item) => {
    const way = wayTo(item);
    const tests = way.filter((step) => step.up && !isOvertaken(step, way)).map(({ test }) => test);
    const equation = equations.get(item.id);
    const then = equation ? briefText(form, equation.weights) : "Open the rule to see its equation.";
    const cells = [item.rule, tests.join(" and ") || "all sites", then, figure(item.rows), figure(item.mean)];
    return cells.slice(0, names.length);
  });
  return (
    <>
      <Table
        table={{ columns: names.map((name, place) => ({ name, numeric: place > 2 })), rows, more: 0 }}
        label="If-then rules"
        first={(text, row) => (
          <button type="button" class="cw-link" onClick={() => onOpen(shown[row])}>
            {text}
          </button>
        )}
      />
      <Pager page={page} size={SIZE} total={rules.length} onPage={setPage} />
    </>
  );
}
