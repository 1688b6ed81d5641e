"""What if with no kernel at all, and with a model that only the kernel can work out."""

import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import crashwidgets as cw

AWKWARD = "</script><img src=x> lanes"


def type_number(view, name, value):
    box = view.get_by_label(f"{name}, as a number")
    box.fill(str(value))
    box.press("Enter")


@pytest.mark.filterwarnings("ignore")
def test_a_saved_page_answers_under_its_policy(browser, tmp_path):
    x = np.linspace(0, 100, 400)
    table = pd.DataFrame({"x": x, AWKWARD: x + np.tile([0, 3], 200), "y": np.where(x > 50, 9, 2)})
    line = cw.from_coefficients(f"y ~ x + `{AWKWARD}`", {"Intercept": 1, "x": 0.02, f"`{AWKWARD}`": 0}, link="identity")
    fits = {"tree": cw.PoissonTree(f"y ~ x + `{AWKWARD}`").fit(table), "line": line}
    cw.WhatIf(fits, table).save_html(tmp_path / "page.html")
    page, problems = browser.new_page(), []
    page.on("pageerror", lambda error: problems.append(error.message))
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.goto((tmp_path / "page.html").as_uri())

    cards, lit = page.locator(".cw-answer strong"), page.locator('[role="treeitem"][aria-current="true"] .cw-tag')
    expect(page.locator(".mark-rule.role-mark line")).to_have_count(1)
    type_number(page, "x", 80)
    page.get_by_role("button", name="Pin to compare").click()
    expect(cards.nth(1)).to_have_text("2.6")
    expect(page.get_by_label("Cautions")).to_contain_text(f"none has both x near 80 and {AWKWARD} near 0")
    type_number(page, AWKWARD, 80)
    site = {"x": 80, AWKWARD: 80}
    expect(lit).to_have_text(fits["tree"].trace(site).rule)
    assert float(cards.first.inner_text()) == pytest.approx(fits["tree"].predict(site).iloc[0], rel=0.006)
    expect(page.get_by_text("unlike any training row")).to_have_count(0)
    type_number(page, "x", -100)
    expect(page.get_by_label("Cautions")).to_contain_text("line: the prediction is negative")
    expect(page.get_by_label("Pinned settings")).to_contain_text("2.6")

    # Marks that were moved must lie where a new chart puts them.
    def draw(show):
        page.get_by_label("Show", exact=True).select_option(label=show)
        expect(page.get_by_role("img", name=labels[show]).locator("svg")).to_be_visible()

    def marks():
        expect(page.locator('[aria-busy="true"]')).to_have_count(0)
        return sorted(page.locator(".cw-chart .role-mark > *").evaluate_all(f"all => all.map({look})"))

    look = "mark => ['d', 'transform', 'fill', 'opacity'].map((name) => mark.getAttribute(name)) + mark.textContent"
    labels = {"every input's curve": "every input", "heat map of two inputs": "two", "tornado of effects": "How far"}
    for show in list(labels)[:2]:
        draw(show)
        for value in (150, 20, 70):
            type_number(page, "x", value)
        moved = marks()
        draw("tornado of effects")
        draw(show)
        assert marks() == moved
    assert (problems, page.locator("img").count()) == ([], 0)

    # Each pair of these inputs fills its square, but the three lie on two planes. The years never vary.
    a, b = np.random.default_rng(0).uniform(0, 1, (2, 3000))
    table = pd.DataFrame({"a": a, "b": b, "c": (a + b) % 1, "years": 5, "y": [1, 2] * 1500})
    fit = cw.Poisson("y ~ a + b + c", exposure="years").fit(table)
    cw.WhatIf(fit, table, values={"a": 0.3, "b": 0.4, "c": 0.2}, show="tornado").save_html(tmp_path / "three.html")
    page.goto((tmp_path / "three.html").as_uri())
    expect(page.get_by_label("Cautions")).to_contain_text("none has a near 0.3, b near 0.4 and c near 0.2 together")
    type_number(page, "c", 0.7)
    expect(page.get_by_text("unlike any training row")).to_have_count(0)
    expect(page.locator(".cw-chart .role-mark").get_by_text(re.compile("^(a|b|c|years)$"))).to_have_count(3)
    page.close()


def test_a_model_with_no_statement_waits_for_the_kernel_and_the_others_do_not(lab):
    view = lab.open(
        """import os, time, pandas as pd
class Doubler:
    def fit(self, X, y): return self
    def predict(self, X):
        while os.path.exists("hold"): time.sleep(0.05)
        return 2.0 * X[:, 0]
table = pd.DataFrame({"x": range(20), "y": range(0, 40, 2)})
line = cw.from_coefficients("y ~ x", {"Intercept": 0, "x": 3}, link="identity")
view = cw.WhatIf({"own": cw.Estimator("y ~ x", estimator=Doubler()).fit(table), "line": line}, table, row=1)
view"""
    )
    cards = view.locator(".cw-answer strong")
    expect(cards).to_have_text(["2", "3"])
    (lab.folder / "hold").touch()
    type_number(view, "x", 7)
    expect(cards).to_have_text(["2", "21"])
    expect(view.get_by_text("waiting for Python")).to_be_visible()
    (lab.folder / "hold").unlink()
    expect(cards).to_have_text(["14", "21"])
    assert lab.value("[view.values, view.predictions]") == [{"x": 7}, {"own": 14, "line": 21}]
