import json
import re
import shutil
import subprocess
from pathlib import Path

import altair as alt
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import crashwidgets as cw
from crashwidgets.widgets.base._snapshot import snapshot
from crashwidgets.widgets.explore._tree_view import SiteTree
from helpers import ROOT, shared_file

pytestmark = pytest.mark.filterwarnings("ignore::crashwidgets.FitWarning", "ignore::crashwidgets.DataWarning")

MODELS = {
    "m5": cw.M5Tree("crashes ~ aadt + length + county + lanes", min_split=30),
    "poisson": cw.PoissonTree("crashes ~ aadt + county + lanes", exposure="length", prune=None, folds=0, cp=0.003),
    "count": cw.CountTree("crashes ~ log(aadt) + county + lanes", exposure="length"),
}


def roads(seed=0, n=400):
    """Simulated sites, with twelve counties, a step in traffic and a few gaps."""
    rng = np.random.default_rng(seed)
    county, aadt, length = rng.integers(12, size=n), rng.lognormal(8, 1, n).round(), rng.uniform(0.2, 5, n).round(3)
    rate = (1 + county / 3) * np.where(aadt > 3000, 6, 1) * (aadt / 3000) ** 0.3
    table = pd.DataFrame({"name": [f"road {i:03}" for i in range(n)], "aadt": aadt, "length": length})
    table["county"] = [f"County {'ABCDEFGHIJKL'[code]}" for code in county]
    table["lanes"] = np.where(np.arange(n) % 50 == 7, np.nan, rng.choice([2, 4], n))
    return table.assign(crashes=rng.poisson(rate * length**0.7)).set_axis(range(1000, 1000 + n))


def sent_bytes(widget):
    return len(json.dumps(widget.get_state(), allow_nan=False))


@pytest.fixture(scope="module")
def work(tmp_path_factory):
    """Work the equations of some rows with the browser's own code."""
    esbuild, script = ROOT / "js/node_modules/.bin/esbuild", tmp_path_factory.mktemp("node") / "table.js"
    if not (esbuild.exists() and shutil.which("node")):
        pytest.skip("needs Node, and npm install in js/")
    source = Path(__file__).with_name("equation_table.ts")
    subprocess.run([esbuild, source, "--bundle", "--platform=node", f"--outfile={script}"], check=True)

    def run(view, positions):
        sites = []
        for view.row in positions:
            sites.append(view.get_state()["_site"])
        request = json.dumps({"content": view.get_state()["_content"], "sites": sites})
        return json.loads(subprocess.run(["node", script], input=request, capture_output=True, text=True).stdout)

    return run


def check_tables(work, fit, table, positions):
    def parts(equation):
        number = r"\d+\.?\d*(?:e[-+]\d+)?"
        return re.sub(number, "#", equation), [float(text) for text in re.findall(number, equation)]

    for position, answer in zip(positions, work(cw.TreeView(fit, table), positions), strict=True):
        trace = fit.trace(table.iloc[[position]])
        assert (answer["rule"], answer["predicted"]) == (trace.rule, pytest.approx(trace.prediction, 1e-5, 1e-5))
        names = [row["name"] for row in answer["rows"]]
        assert len(names) == len(set(names))
        assert set(names) <= {"constant", *fit.inputs}
        assert parts(answer["exact"]) == (parts(trace.equation)[0], pytest.approx(parts(trace.equation)[1], 1e-6))
        for row in answer["rows"]:
            levels = [name for group in row.get("levels", []) for name in group["names"]]
            assert len(levels) == len(set(levels))


@pytest.mark.parametrize("name", MODELS)
@settings(max_examples=3, deadline=None, derandomize=True)
@given(seed=st.integers(0, 1000), calibrated=st.booleans())
def test_a_row_per_input_gives_the_prediction(work, name, seed, calibrated):
    table = roads(seed)
    fit = MODELS[name].fit(table)
    fit = cw.calibrate(fit, table.assign(crashes=2 * table["crashes"])) if calibrated else fit
    check_tables(work, fit, table, np.flatnonzero(fit.predict(table).notna())[:10].tolist())


def test_montana_rules_are_short(work):
    table = pd.read_csv(shared_file("data", "montana.csv"))
    fit = cw.M5Tree("crashes ~ system + county + factor_group + lanes + length_mi + aadt").fit(table)
    check_tables(work, fit, table, list(range(0, 3000, 300)))
    assert max(len(node["answer"]) for node in cw.TreeView(fit)._content["nodes"]) < 45


def test_a_levels_net_effect_is_what_changing_to_it_does(work):
    table = roads()
    fit = MODELS["m5"].replace(min_split=150).fit(table)
    (answer,) = work(cw.TreeView(fit), [0])
    county = next(row for row in answer["rows"] if row["name"] == "county")
    for group in county["levels"]:
        moved = fit.predict(table.iloc[[0] * len(group["names"])].assign(county=group["names"]))
        effect = float(group["effect"].replace("−", "-"))
        assert moved.tolist() == pytest.approx([answer["predicted"] - county["share"] + effect] * len(moved), abs=0.06)


@pytest.mark.parametrize("name", MODELS)
def test_a_node_lists_and_plots_the_rows_that_reach_it(name, press):
    table = roads()
    fit = MODELS[name].fit(table)
    view, predicted = cw.TreeView(fit), fit.predict(table)
    for node in view._content["nodes"][:5]:
        (charts,) = press(view, "charts", node=node["id"], most=None)
        observed = [point["observed"] for point in charts["data"]["points"]]
        assert (len(observed), np.mean(observed)) == (node["rows"], pytest.approx(node["mean"]))
        assert (charts["split"] is None) == (node["leaves"] == 1)
        if charts["split"] and not node["id"]:
            alt.Chart.from_dict(charts["split"])
        (sites,) = press(view, "sites", node=node["id"], most=None, page=0, text="")
        first = table.iloc[sites["positions"][0]]
        assert (sites["total"], first["crashes"]) == (node["rows"], max(observed))
        name, _, shown = sites["table"]["rows"][0]
        assert (name, float(shown)) == (first["name"], pytest.approx(predicted[first.name], rel=0.006))
    assert press(view, "sites", node=0, most=None, page=9, text="ROAD 123")[0]["positions"] == [123]


def test_a_typical_site_has_its_rules_medians():
    table = roads().dropna()
    fit = MODELS["m5"].fit(table)
    content, leaves = cw.TreeView(fit)._content, fit._tree.route(fit._design.encode(table).x)
    typical = {equation["id"]: equation["typical"] for equation in content["equations"]}
    for node in (node for node in content["nodes"] if node["leaves"] == 1):
        rows = table[leaves == node["id"]]
        site = rows[["aadt", "length", "lanes"]].quantile(0.5, interpolation="lower").to_dict()
        assert typical[node["id"]]["x"][:2] == [site["aadt"], site["length"]]
        assert node["predicted"] == pytest.approx(fit.trace({**site, "county": rows["county"].mode()[0]}).prediction)


def test_every_rule_of_the_published_tree_has_a_site_that_reaches_it():
    fit = cw.published.load("haryana_m5")
    equations = cw.TreeView(fit)._content["equations"]
    sites = np.array([equation["typical"]["x"] for equation in equations])
    assert fit._tree.route(sites).tolist() == list(fit._tree.rule_numbers)


def test_a_chosen_row_lights_its_path_and_a_wrong_one_is_named():
    table = roads()
    view = cw.TreeView(MODELS["count"].fit(table), row=8)
    view._selected = view._path[-1]
    assert (view._site["name"], view.rule) == ("road 008", view.fit.trace(table.iloc[8]).rule)
    view.row = 7
    assert "'lanes' is missing" in view.error
    assert view._path == ()
    with pytest.raises(cw.DataError, match="has 400 rows"):
        cw.TreeView(view.fit, row=400)
    view.fit = MODELS["m5"].fit(table)
    assert (view.row, view.error) == (None, "")


def test_layout_takes_a_name_and_still_sizes_the_widget():
    fit = cw.published.load("haryana_m5")
    view = cw.TreeView(fit, layout="diagram")
    view.layout.width = "500px"
    assert view.shown_as == "diagram"
    view.layout = "rules"
    assert (view.shown_as, view.layout.width) == ("rules", "500px")
    assert cw.TreeView(fit, layout={"width": "9em"}).layout.width == "9em"
    with pytest.raises(cw.DataError, match="'rules', 'diagram'"):
        cw.TreeView(fit, layout="graph")


def test_pruning_is_a_view_until_a_smaller_tree_is_fitted(press):
    table = roads()
    fit = MODELS["poisson"].fit(table)
    view = cw.TreeView(fit)
    assert (view._sizes, view._held_out) == (None, None)
    press(view, "prune")
    assert len(view._held_out["errors"]) == len(view._sizes["sizes"]) > 3
    view._selected = max(fit._tree.rule_numbers)
    view.max_leaves = 2
    assert view.fit is fit
    assert view.rule is None
    press(view, "keep", most=2)
    assert view.pruned_fit.stats["leaves"] == 2
    assert "It is the tree shown here" in view._kept
    points = press(view, "charts", node=0, most=2)[0]["data"]["points"]
    assert sorted(p["predicted"] for p in points) == pytest.approx(sorted(view.pruned_fit.predict(table)))
    with pytest.raises(cw.DataError, match="rows that the tree was fitted to"):
        cw.TreeView(cw.published.load("haryana_m5"), max_leaves=3)


def test_the_workbench_keeps_sites_whole_and_lists_the_smaller_tree(highways, press):
    bench = cw.Workbench(highways)
    bench.study.add(cw.PoissonTree("crashes ~ aadt + speed_98", exposure="length", prune=None, folds=0))
    tab = next(child for child in bench._children() if isinstance(child, cw.TreeView))
    tab.follow()
    press(tab, "prune")
    assert "by 'site'" in tab._held_out["method"]
    press(tab, "keep", most=2)
    assert list(bench.study.fits) == ["Poisson tree", "Poisson tree, 2 rules"]
    assert f"cp={bench.study.fit.model.cp}" in bench.study.code
    bench.close()


def test_a_panel_that_names_no_site_column_is_still_held_out_by_site(highways, press):
    table = highways.copy()
    table.attrs = {}
    view = cw.TreeView(cw.M5Tree("crashes ~ aadt + speed_98", prune=False, min_split=60).fit(table), row=0)
    press(view, "prune")
    assert "by 'site'" in view._held_out["method"]
    assert view._site["name"] == f"{table['site'][0]}, {table['year'][0]}"


def test_a_saved_page_and_a_snapshot_hold_no_row(tmp_path, press):
    table = roads()
    view = cw.TreeView(MODELS["m5"].replace(min_split=4, prune=False).fit(table), row=3)
    press(view, "sites", node=0, most=None, page=0, text="")
    view.save_html(tmp_path / "tree.html")
    assert press(view, "save_page") == ("tree.html", (tmp_path / "tree.html").read_bytes())
    page = re.search(r'application/json">(.*?)</script>', (tmp_path / "tree.html").read_text("utf-8"))[1]
    for saved in (json.loads(page), snapshot(view)):
        assert "road 0" not in json.dumps(saved)
        state = saved["widgets"][saved["root"]]
        rows = {node["id"]: node["rows"] for node in state["_content"]["nodes"]}
        assert {(rows[e["id"]] < 5, e["typical"] is None) for e in state["_content"]["equations"]} == {
            (True, True),
            (False, False),
        }
    assert view._site["name"] == "road 003"
    assert press(view, "equation", node=view._path[-1])[0]["typical"]


def test_a_huge_tree_is_sent_a_part_at_a_time():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"a": rng.random(30_000), "y": rng.poisson(30, 30_000)})
    view = cw.TreeView(cw.M5Tree("y ~ a", prune=False).fit(table))
    assert view.fit.stats["leaves"] > 8000
    assert view._content["partial"]
    assert sent_bytes(view) < 2e6
    deep = next(node for node in view._content["nodes"] if node.get("cut"))
    view._opened = deep["id"]
    below = range(deep["first"], deep["first"] + deep["leaves"])
    assert {node["first"] for node in view._content["nodes"] if node["leaves"] == 1} >= set(below)
    compact = SiteTree(view.fit)
    compact.light(leaf := max(view.fit._tree.rule_numbers))
    assert leaf in [node["id"] for node in compact._content["nodes"]]


def test_a_large_tables_sites_are_listed_in_the_background(press, monkeypatch):
    view, steps = cw.TreeView(MODELS["m5"].fit(roads())), []
    view.observe(lambda change: steps.append(change["new"].get("step")), "_job")
    at_once = press(view, "sites", node=0, most=None, page=0, text="")
    assert not steps
    monkeypatch.setattr("crashwidgets.widgets.base._widget._MOST_ROWS_AT_ONCE", 10)
    assert press(view, "sites", node=0, most=None, page=0, text="") == at_once
    assert steps[0] == "Listing the sites"
