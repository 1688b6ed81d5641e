import json
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import crashwidgets as cw
from helpers import CASES, reference_case

MEASURES = ["cp", "splits", "relative_error", "cv_error", "cv_std_error"]


def fit_as_the_reference(name, prune=None):
    case, table, expected = reference_case(name)
    table, expected = table.dropna(subset=case["inputs"]), expected["poisson_tree"]
    table = table.assign(fold=np.arange(len(table)) % 10)
    formula = f"{case['target']} ~ {' + '.join(expected['inputs'])}"
    model = cw.PoissonTree(formula, exposure=case.get("exposure"), cp=0.005, prune=prune, groups="fold")
    return model.fit(table), table, expected


def roads(seed, rows=300, gaps=0.0):
    random = np.random.default_rng(seed)
    table = pd.DataFrame(
        {
            "aadt": random.lognormal(8, 1, rows).round(),
            "area": random.choice(list("pqrst"), rows),
            "length": random.uniform(0.2, 3, rows).round(3),
        }
    )
    table["trucks"] = (np.log(table["aadt"]) + random.normal(0, 0.5, rows)).round(1)
    table["region"] = np.where(random.random(rows) < 0.8, np.where(table["area"] < "r", "north", "south"), "east")
    table["crashes"] = random.poisson(table["length"] * (table["aadt"] / 3000) ** 0.6 * (1 + (table["area"] < "r")))
    for name in "aadt", "area", "trucks":
        table.loc[random.random(rows) < gaps, name] = np.nan
    return table


MODEL = cw.PoissonTree("crashes ~ aadt + area + trucks + region", exposure="length")


@pytest.mark.parametrize("name", CASES)
def test_equals_rpart(name):
    fit, table, expected = fit_as_the_reference(name)
    assert fit.stats["leaves"] == expected["leaves"]
    assert fit.predict(table)[:60].tolist() == pytest.approx(expected["predictions"], abs=1e-6)
    assert fit.predict(table).sum() == pytest.approx(expected["total"], abs=1e-6)
    np.testing.assert_allclose(fit.complexity[MEASURES], pd.DataFrame(expected["cp_table"]), atol=1e-8)


@pytest.mark.parametrize("rule", ["min", "1se"])
def test_pruning_picks_from_rparts_table(rule):
    fit, _, expected = fit_as_the_reference("highways", rule)
    table = pd.DataFrame(expected["cp_table"])
    best = table.loc[table["xerror"].idxmin()]
    allowed = table[table["xerror"] <= best["xerror"] + (best["xstd"] if rule == "1se" else 0)]
    assert fit.stats["leaves"] == allowed["nsplit"].min() + 1
    assert fit.complexity.query("chosen")["leaves"].tolist() == [fit.stats["leaves"]]


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_missing_inputs_go_where_rpart_sends_them(tmp_path):
    table = roads(1, rows=600, gaps=0.15)
    table.to_csv(tmp_path / "roads.csv", index=False)
    script = """d <- read.csv("roads.csv", na.strings = "", stringsAsFactors = TRUE)
        fit <- rpart::rpart(cbind(length, crashes) ~ aadt + area + trucks + region, d, method = "poisson", cp = 0.002)
        cat("[", paste(predict(fit, d) * d$length, collapse = ","), "]")"""
    output = subprocess.run(["Rscript", "-e", script], cwd=tmp_path, capture_output=True, text=True)
    if "no package called" in output.stderr:
        pytest.skip("needs R's rpart")
    fit = MODEL.replace(cp=0.002, prune=None, folds=0).fit(table)
    assert fit.predict(table).tolist() == pytest.approx(json.loads(output.stdout), abs=1e-9)


def test_a_missing_input_follows_the_surrogate_and_then_the_majority():
    table = pd.DataFrame({"a": range(50), "b": [-(i // 2) for i in range(50)], "y": [1] * 20 + [9] * 30})
    fit = cw.PoissonTree("y ~ a + b").fit(table)
    low, high = 21 / (1 / 5.8 + 20), 271 / (1 / 5.8 + 30)
    sites = pd.DataFrame({"a": [19, 19.5, None, None, None], "b": [None, None, -1, -20, None]})
    assert fit.predict(sites).tolist() == pytest.approx([low, high, low, high, high])
    assert fit.surrogates.to_numpy().tolist() == [["all sites", "a < 19.5", test] for test in ("b ≥ -9.5", "no others")]
    assert fit.trace(sites.iloc[2]).path == ("a < 19.5 (missing, so placed by surrogate or majority)",)


def test_criteria_count_a_parameter_for_each_leaf():
    table = roads(2)
    fit = MODEL.fit(table)
    loglik, leaves = stats.poisson.logpmf(table["crashes"], fit.predict(table)).sum(), len(fit.rules)
    assert leaves > 1
    assert fit.stats["aic"] == pytest.approx(2 * leaves - 2 * loglik)
    assert fit.stats["bic"] == pytest.approx(np.log(300) * leaves - 2 * loglik)


def test_folds_depend_on_the_seed_and_not_on_row_order_or_units():
    table = roads(3, gaps=0.1)
    first = MODEL.fit(table)
    other = table.assign(aadt=table["aadt"] * 4, length=table["length"] * 1.609).sample(frac=1, random_state=0)
    pd.testing.assert_frame_equal(MODEL.fit(other).complexity, first.complexity)
    assert not np.allclose(MODEL.replace(seed=1).fit(table).complexity["cv_error"], first.complexity["cv_error"])
    assert any("surrogate" in note and "'aadt'" in note for note in first.notes)


def test_whole_sites_stop_the_tree_from_memorising_them():
    random = np.random.default_rng(0)
    sites = pd.DataFrame({"site": range(60), "noise": random.normal(size=60), "risk": random.gamma(2, 3, 60)})
    panel = sites.loc[sites.index.repeat(10)].assign(crashes=lambda rows: random.poisson(rows["risk"]))
    model = cw.PoissonTree("crashes ~ noise")
    assert model.fit(panel).stats["leaves"] > 8
    assert model.replace(groups="site").fit(panel).stats["leaves"] == 1


@pytest.mark.parametrize("crashes", [[2] * 40, [0] * 39 + [1], [1, 2]])
def test_tables_with_nothing_to_learn_give_one_leaf(crashes):
    table = pd.DataFrame({"x": range(len(crashes)), "y": crashes})
    fit = cw.PoissonTree("y ~ x").fit(table)
    assert fit.predict(table).tolist() == pytest.approx([np.mean(crashes)] * len(crashes))
    assert np.isfinite(fit.complexity[MEASURES]).all(axis=None)


@pytest.mark.parametrize("settings", [{"folds": 1, "prune": None}, {"folds": 0}])
def test_too_few_folds_are_refused(settings):
    with pytest.raises(cw.DataError, match="2 or more"):
        MODEL.replace(**settings)
