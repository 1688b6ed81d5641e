"""A tree's view with its kernel, and as a saved page without one."""

from xml.etree import ElementTree

import numpy as np
import pandas as pd
from playwright.sync_api import expect

import crashwidgets as cw


def test_a_site_is_followed_and_the_tree_is_pruned(lab):
    view = lab.open(
        """
roads = cw.datasets.load_highways()
fit = cw.PoissonTree("crashes ~ aadt + speed_98", exposure="length", prune=None, folds=0).fit(roads)
view = cw.TreeView(fit, layout="diagram")
view"""
    )
    view.get_by_text("Sites that reach it").click()
    view.get_by_role("region", name="Sites that reach this node").get_by_role("button").first.click()
    lit = view.locator('[role="treeitem"][aria-current="true"]')
    lit.click()
    rule, predicted = lab.value("(lambda t: [t.rule, t.prediction])(fit.trace(roads.iloc[view.row]))")
    expect(view.get_by_role("table", name=f"Equation of {rule}").locator("tfoot td")).to_have_text(f"{predicted:.3g}")

    view.get_by_role("button", name="Prune").click()
    expect(view.get_by_text("sites kept whole")).to_be_visible()
    view.get_by_role("slider", name="Rules").fill("1")
    expect(view.get_by_role("treeitem")).to_have_count(3)
    view.get_by_role("button", name="Fit a tree of this size").click()
    expect(view.get_by_text("It is the tree shown here")).to_be_visible()
    assert lab.value("[view.pruned_fit.stats['leaves'], view.fit is fit]") == [2, True]


def test_a_saved_page_of_a_thousand_leaves_works_by_keyboard(browser, tmp_path):
    rng, name = np.random.default_rng(0), "<b>x"
    table = pd.DataFrame({name: rng.random(3200), "b": rng.random(3200), "y": rng.poisson(30, 3200)})
    fit = cw.M5Tree("y ~ .", prune=False).fit(table)
    leaves = fit.stats["leaves"]
    assert leaves > 1000
    cw.TreeView(fit, layout="diagram", depth=99).save_html(tmp_path / "tree.html")
    page, errors = browser.new_context(offline=True).new_page(), []
    page.on("pageerror", lambda error: errors.append(error))
    page.goto((tmp_path / "tree.html").as_uri())

    nodes, card = page.locator('[role="treeitem"]'), page.get_by_label("Selected node")
    expect(nodes.first).to_be_visible()
    # Only the nodes with room for words are elements. The rest are drawn together, a box for each rule.
    boxes = page.locator(".cw-diagram path[fill]").evaluate_all("all => all.map((each) => each.getAttribute('d'))")
    assert "".join(boxes).count("M") + page.locator('[role="treeitem"]:not([aria-expanded])').count() == leaves
    nodes.first.focus()
    for key in ["End", *"+" * 10]:
        page.keyboard.press(key)
    expect(nodes.last).to_be_focused()
    expect(nodes.last.locator("text").nth(1)).to_have_text(f"LM{leaves}")
    expect(nodes.last).to_be_in_viewport(ratio=0.9)
    card.get_by_text("Exact equation").click()
    expect(card.locator(".cw-equation")).to_have_text(fit.rules["equation"].iloc[-1])
    nodes.last.focus()
    for key in ["Home", "ArrowLeft"]:
        page.keyboard.press(key)
    expect(nodes).to_have_count(1)

    page.get_by_label("Depth").select_option(label="1")
    page.get_by_label("Find").fill("LM500")
    expect(page.locator(".cw-found")).to_be_in_viewport()
    with page.expect_download() as download:
        page.get_by_label("Save as SVG: Diagram of the tree").click()
    words = set(ElementTree.parse(download.value.path()).getroot().itertext())
    assert {"LM500", name, "predicted y at the rule's typical site"} <= words
    assert errors == []
    page.context.close()
