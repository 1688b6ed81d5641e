// Times one move of a slider: each model's answer, and its curve along every input. Run by equation.py.
import { readFileSync } from "node:fs";
import { Equation } from "../js/src/equation/equation";

const { statements, sites, grids, limits } = JSON.parse(readFileSync(0, "utf8"));

function milliseconds(work: () => void): number {
  const start = process.cpuUsage();
  work();
  const { user, system } = process.cpuUsage(start);
  return (user + system) / 1000;
}

let equations: Equation[] = [];
const compile = milliseconds(() => {
  equations = statements.map((statement) => new Equation(statement, { limits }));
});
const move = (site) => {
  for (const equation of equations) {
    equation.at(site);
    for (const name in grids) equation.curve(site, name, grids[name]);
  }
};
// The first moves, in which the engine compiles the evaluator itself, are timed apart.
const warm = 10;
const first = milliseconds(() => sites.slice(0, warm).forEach(move)) / warm;
const later = milliseconds(() => sites.slice(warm).forEach(move)) / (sites.length - warm);
console.log(JSON.stringify([compile, first, later]));
