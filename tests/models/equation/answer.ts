// Answers the requests of test_typescript.py, one JSON line at a time.
import { createInterface } from "node:readline";
import { Equation } from "../../../js/src/equation/equation";

// JSON has no infinity and no NaN, so they travel as {"number": "Infinity"}.
const revive = (_: string, value) => (typeof value?.number === "string" ? Number(value.number) : value);
const replace = (_: string, value) => (typeof value === "number" && !Number.isFinite(value) ? `${value}` : value);
const equations = new Map<string, Equation>();

createInterface({ input: process.stdin }).on("line", (line) => {
  const { key, statement, sites, name, values } = JSON.parse(line, revive);
  try {
    if (statement) equations.set(key, new Equation(statement));
    const equation = equations.get(key);
    const curve = equation.curve(sites[0], name, values);
    const points = values.map((_, i) => ({
      predicted: curve.predicted[i],
      lower: curve.lower[i],
      upper: curve.upper[i],
      rule: equation.statement.rule?.names[curve.node[i]] ?? null,
    }));
    console.log(JSON.stringify({ answers: [...sites.map((site) => equation.at(site)), ...points] }, replace));
  } catch (error) {
    console.log(JSON.stringify({ error: error.message }));
  }
});
