// For test_tree_view.py: works every equation of a tree's view as the browser does.
import { readFileSync } from "node:fs";
import { shapeOf } from "../../../js/src/views/explore/tree/shape";
import { equationRows, exactText, predictionOf } from "../../../js/src/views/explore/tree/terms";

const { content, sites } = JSON.parse(readFileSync(0, "utf8"));
const { byId } = shapeOf(content, () => false);
const answers = sites.map(({ leaf, values }) => {
  const { weights } = content.equations.find(({ id }) => id === leaf);
  const rows = equationRows(content.form, byId.get(leaf), weights, values);
  const exact = exactText(content.form, weights);
  return { rule: byId.get(leaf).rule, rows, exact, predicted: predictionOf(content.form, rows) };
});
console.log(JSON.stringify(answers));
