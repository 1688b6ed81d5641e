"""Our fits against the tools that they replace, on the same tables."""

import statistics
import subprocess
import sys
from collections.abc import Iterator

import numpy as np

import crashwidgets as cw

from .peers import time_r, time_weka
from .tables import RATE_TREE, REGRESSION, road_table
from .timing import Race, race, timed, within

_R_REGRESSION = f"{REGRESSION} + offset(log(length))"


def m5() -> Iterator[Race]:
    yield _m5(50_000, 6, target=10, warm_ups=2, runs=5)
    yield _m5(100_000, 15, target=3, warm_ups=1, runs=3)


def _m5(rows: int, inputs: int, target: float, warm_ups: int, runs: int) -> Race:
    table = road_table(rows, inputs)
    weka = time_weka(table, warm_ups, runs)

    def agree(fit: cw.Fit) -> str:
        leaves = within(fit.stats["leaves"], weka["leaves"], 0, "leaves")
        return f"{leaves}; {within(fit.predict(table), weka['predictions'], 1e-6, 'predictions')}"

    work = f"M5, {rows:,} rows, {inputs} inputs"
    return race(work, "Weka M5P", lambda: cw.M5Tree("crashes ~ .").fit(table), weka["times"], target, agree)


def negative_binomial() -> Iterator[Race]:
    import statsmodels.formula.api as smf

    table, work = road_table(100_000), "Negative binomial, 100,000 rows"

    def ours() -> cw.Fit:
        return cw.NegativeBinomial(REGRESSION, exposure="length").fit(table)

    def against(method: str, title: str) -> Race:
        formula, options = REGRESSION.replace("log(", "np.log("), {"method": method, "maxiter": 200, "disp": 0}
        times, theirs = timed(lambda: smf.negativebinomial(formula, table, exposure=table["length"]).fit(**options), 7)
        return race(
            work, title, ours, times, 4, lambda fit: within(fit.stats["loglik"], theirs.llf, 0.01, "log-likelihoods")
        )

    yield against("bfgs", "statsmodels, default method")
    yield against("newton", "statsmodels, Newton's method")
    r = time_r(table, f"MASS::glm.nb({_R_REGRESSION}, d)", "coef(fit)", 3)
    yield race(
        work,
        "MASS::glm.nb",
        ours,
        r["times"],
        12,
        lambda fit: within(fit.coefficients["estimate"], r["answer"], 1e-4, "estimates"),
    )


def random_effects() -> Iterator[Race]:
    table = road_table(10_000, years=5, site_sd=0.5)
    r = time_r(
        table, f"glmmTMB::glmmTMB({_R_REGRESSION} + (1 | site), d, family = glmmTMB::nbinom2)", "c(logLik(fit))", 3
    )
    yield race(
        "Random effects (Laplace), 2,000 sites, 5 years",
        "glmmTMB",
        lambda: cw.RandomEffects(REGRESSION, exposure="length", groups="site", points=1).fit(table),
        r["times"],
        20,
        lambda fit: within(fit.stats["loglik"], r["answer"], 0.01, "log-likelihoods"),
    )


def poisson_tree() -> Iterator[Race]:
    table = road_table(100_000)
    formula = RATE_TREE.replace("crashes", "cbind(length, crashes)")
    r = time_r(
        table, f'rpart::rpart({formula}, d, method = "poisson", cp = 0.001, xval = 10)', "predict(fit) * d$length", 3
    )
    model = cw.PoissonTree(RATE_TREE, exposure="length", cp=0.001)
    yield race(
        "Poisson tree, 10 folds, 100,000 rows, cp 0.001",
        "rpart",
        lambda: model.fit(table),
        r["times"],
        2,
        lambda _: within(
            model.replace(prune=None).fit(table).predict(table), r["answer"], 1e-6, "unpruned predictions"
        ),
    )


def count_tree() -> Iterator[Race]:
    yield _count_tree_against_boosting()
    yield _count_tree_by_inputs()


def _count_tree_by_inputs() -> Race:
    """Ten times the inputs may take at most twenty times as long."""
    narrow, wide, model = road_table(3000, 10), road_table(3000, 100), cw.CountTree("crashes ~ .")
    times, few = timed(lambda: model.fit(narrow), 5)

    def agree(fit: cw.Fit) -> str:
        return f"{fit.stats['leaves']} leaves, against {few.stats['leaves']}"

    return race(
        "Count tree, 3,000 rows, 100 inputs", "itself on 10 inputs", lambda: model.fit(wide), times, 1 / 20, agree
    )


def _count_tree_against_boosting() -> Race:
    from sklearn.ensemble import HistGradientBoostingRegressor

    table = road_table(150_000)
    train, test, inputs = table[:100_000], table[100_000:], list(table.columns[:-1])
    booster = HistGradientBoostingRegressor(loss="poisson", random_state=0)
    times, _ = timed(lambda: booster.fit(train[inputs], train["crashes"]), 5)
    theirs = cw.score(test["crashes"], booster.predict(test[inputs]))["deviance"]

    def agree(fit: cw.Fit) -> str:
        share = cw.score(test["crashes"], fit.predict(test))["deviance"] / theirs
        within(share, 1, 0.05, "held-out deviances")
        return f"held-out deviance {share:.3f} of the peer's"

    model = cw.CountTree(REGRESSION, exposure="length")
    return race(
        "Count tree, 100,000 rows", "HistGradientBoostingRegressor", lambda: model.fit(train), times, 1 / 3, agree
    )


def neural_net() -> Iterator[Race]:
    return map(_neural_net, (148, 10_000))


def _neural_net(rows: int) -> Race:
    """Give scikit-learn the same shape, the same weight decay and the same most steps."""
    from sklearn.neural_network import MLPRegressor

    table, model = road_table(rows), cw.NeuralNet("crashes ~ .")
    weights = model.hidden * (table.shape[1] + 1) + 1
    decay = rows * (1 - model.ratio) / (model.ratio * weights)
    peer = MLPRegressor(
        hidden_layer_sizes=(model.hidden,),
        activation="tanh",
        solver="lbfgs",
        alpha=decay,
        max_iter=model.iterations,
        random_state=0,
    )

    def theirs() -> np.ndarray:
        scaled = ((table - table.mean()) / table.std()).to_numpy()
        peer.fit(scaled[:, :-1], scaled[:, -1])
        return scaled

    times, scaled = timed(theirs, 7)
    error = np.sqrt(np.mean((peer.predict(scaled[:, :-1]) - scaled[:, -1]) ** 2)) * table["crashes"].std()

    def agree(fit: cw.Fit) -> str:
        share = cw.score(table["crashes"], fit.predict(table))["rmse"] / error
        within(share, 1, 0.15, "training errors")
        return f"training RMSE {share:.2f} of the peer's"

    return race(
        f"Neural net, {rows:,} rows, 8 units", "MLPRegressor (L-BFGS)", lambda: model.fit(table), times, 1, agree
    )


def importing() -> Iterator[Race]:
    def seconds(module: str) -> float:
        code = f"import time; before = time.perf_counter(); import {module}; print(time.perf_counter() - before)"
        return statistics.median(float(subprocess.check_output([sys.executable, "-c", code])) for _ in range(9))

    note = "names load on first use"
    yield Race("`import crashwidgets`", "`import pandas`", seconds("crashwidgets"), seconds("pandas"), 1 / 1.2, note)
