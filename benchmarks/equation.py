"""The processor time that the browser's evaluator takes for one move of a slider, on a simulated table.

Run ``python -m benchmarks.equation``. A move is each model's answer, and a curve of 60 points along each of 15 inputs.
It needs Node, and ``npm ci`` in js/.
"""

import json
import subprocess
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import crashwidgets as cw
from crashwidgets.models.equation._statement import statement

ROWS, POINTS, MOVES = 2_000, 60, 60
NUMBERS = [f"x{i}" for i in range(1, 15)]
FORMULA = f"crashes ~ log(x1) + bs(x2, df=5) + {' + '.join(NUMBERS[2:])} + area"
HERE = Path(__file__).parent


def simulate() -> pd.DataFrame:
    """Draw sites whose crashes bend, step and interact."""
    random = np.random.default_rng(0)
    table = pd.DataFrame(random.uniform(1, 3, (ROWS, len(NUMBERS))), columns=NUMBERS)
    table["area"] = random.choice(list("ABCDEF"), ROWS)
    mean = table["x1"] * np.exp(np.sin(3 * table["x2"]) + 0.5 * (table["x3"] > 2) * table["x4"])
    return table.assign(crashes=random.poisson(mean * random.gamma(5, 0.2, ROWS)))


def main() -> None:
    """Print the table."""
    table = simulate()
    with warnings.catch_warnings(action="ignore"):
        three = [model(FORMULA).fit(table) for model in (cw.NegativeBinomial, cw.M5Tree, cw.NeuralNet)]
        bayesian = cw.BayesianNet(FORMULA).fit(table.head(300))
    grids = {name: np.linspace(1, 3, POINTS).tolist() for name in NUMBERS} | {"area": list("ABCDEF") * (POINTS // 6)}
    cases = [
        ("Negative binomial with its interval, M5 tree and neural net", three, True),
        (f"Bayesian net of {len(bayesian._networks.outer):,} draws", [bayesian], False),
        ("The same, with its interval", [bayesian], True),
    ]
    print("| Models | Compiling | Each of the first 10 moves | Each later move |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        script, esbuild = Path(folder) / "equation.cjs", HERE.parent / "js/node_modules/.bin/esbuild"
        options = ["--bundle", "--platform=node", "--log-level=error", f"--outfile={script}"]
        subprocess.run([esbuild, HERE / "equation.ts", *options], check=True)
        for title, fits, limits in cases:
            sites = table.head(MOVES).to_dict("records")
            request = {"statements": [*map(statement, fits)], "sites": sites, "grids": grids, "limits": limits}
            reply = subprocess.check_output(["node", script], input=json.dumps(request), text=True)
            print(f"| {title} | {' | '.join(f'{time:.1f} ms' for time in json.loads(reply))} |")


if __name__ == "__main__":
    main()
