"""From a table to a tree and live sliders, and from an upload to a report."""

import pytest
from playwright.sync_api import expect

import crashwidgets as cw
from helpers import shared_file
from lab import Lab, fit, open_tab, serve, settle


def drag(lab, slider, share):
    slider.scroll_into_view_if_needed()
    box = slider.bounding_box()
    middle = box["y"] + box["height"] / 2
    lab.page.mouse.move(box["x"] + box["width"] / 2, middle)
    lab.page.mouse.down()
    lab.page.mouse.move(box["x"] + share * (box["width"] - 1), middle, steps=6)
    lab.page.mouse.up()


@pytest.mark.parametrize("table", ["simulated", "washington"])
def test_fit_fold_and_drag(lab, table):
    if table == "washington":
        data, target = f"cw.read_table({str(shared_file('data', 'washington_roads.csv'))!r})", "Total_crashes"
    else:
        data, target = "cw.datasets.load_highways()", "crashes"
    bench = lab.open(f"bench = cw.Workbench({data}, target={target!r})\nbench")
    bench.get_by_role("button", name="Fit", exact=True).click()
    nodes = bench.get_by_role("treeitem")
    expect(nodes.first).to_have_attribute("aria-expanded", "true")
    if table == "washington":
        # Weka's first cut, and its count of leaves.
        expect(nodes.nth(1)).to_contain_text("AADT ≤ 7567")
        expect(bench.get_by_role("heading", name="M5 tree · 9 rules")).to_be_visible()

    unfolded, branch = nodes.count(), nodes.nth(1)
    branch.locator(".cw-caret").click()
    expect(branch).to_have_attribute("aria-expanded", "false")
    expect(branch).to_contain_text("rules")
    expect(nodes).to_have_count(unfolded - 2)
    lab.page.keyboard.press("ArrowRight")
    expect(nodes).to_have_count(unfolded)
    lab.page.keyboard.press("ArrowDown")
    expect(nodes.nth(2)).to_be_focused()
    lab.page.keyboard.press("ArrowUp")
    lab.page.keyboard.press("ArrowLeft")
    expect(branch).to_have_attribute("aria-expanded", "false")
    # "b" would add a cell, if it reached the notebook.
    lab.page.keyboard.press("b")
    assert lab.page.locator(".jp-Cell").count() == 2

    name = branch.locator(".cw-test").inner_text().split()[0]
    panel = open_tab(bench, "What if")
    slider = panel.get_by_role("slider", name=name)
    drag(lab, slider, 0)
    settle(lab, panel)
    active, dot = (
        panel.locator('[role="treeitem"][aria-current="true"] .cw-tag'),
        panel.locator(".mark-symbol.role-mark path"),
    )
    rule, place = active.inner_text(), dot.get_attribute("transform")
    drag(lab, slider, 1)
    expect(active).not_to_have_text(rule)
    expect(dot).not_to_have_attribute("transform", place)
    settle(lab, panel)
    assert active.inner_text() == lab.value("bench.fit.trace(bench.what_if.site).rule")
    shown = float(panel.locator(".cw-answer strong").inner_text())
    assert shown == pytest.approx(lab.value("bench.fit.predict(bench.what_if.site).iloc[0]"), rel=0.006)

    panel.get_by_label(f"{name}, as a number").fill("999999")
    lab.page.keyboard.press("Enter")
    expect(panel.get_by_text("is outside the training range")).to_be_visible()


def test_from_an_uploaded_workbook_to_a_report_by_clicks(lab, tmp_path, highways):
    highways.to_excel(tmp_path / "roads.xlsx", index=False)
    bench = lab.open("bench = cw.Workbench()\nbench")
    for tab in ["Fit", "Explore", "What if", "Compare", "Check", "Screen", "Export"]:
        expect(open_tab(bench, tab).locator(".cw-empty")).to_contain_text("yet")
    open_tab(bench, "Data").get_by_label("Upload a file").set_input_files(tmp_path / "roads.xlsx")
    expect(bench).to_contain_text("roads.xlsx · 222 rows")
    assert lab.value("bench.roles") == {
        "target": "crashes",
        "length": "length",
        "traffic": "aadt",
        "site": "site",
        "year": "year",
    }

    fit(bench)
    expect(fit(bench, "Negative binomial").get_by_role("region", name="Coefficients")).to_contain_text("log(aadt)")
    panel = open_tab(bench, "Compare")
    panel.get_by_role("button", name="Compare").click()
    expect(panel.get_by_role("region", name="Scores on held-out rows")).to_contain_text("Mean only")
    expect(open_tab(bench, "Check").locator("svg")).to_have_count(3)

    panel = open_tab(bench, "Screen")
    best = panel.locator("tbody button").first.inner_text()
    assert best == lab.value("bench.ranking.index[0]")
    ranking = cw.read_table(lab.download(panel.get_by_role("button", name="Download CSV")))
    assert (len(ranking), ranking["site"][0]) == (68, best)
    panel.get_by_role("button", name="rank", exact=True).click()
    expect(panel.locator("tbody td").nth(1)).to_have_text("68")
    last = panel.locator("tbody button").first.inner_text()
    panel.locator("tbody button").first.click()
    expect(bench.get_by_role("tabpanel", name="What if").get_by_role("heading")).to_contain_text(last)

    panel = open_tab(bench, "Export")
    report = lab.download(panel.get_by_role("button", name="Download report")).read_text()
    assert all(text in report for text in (best, "Negative binomial", "M5 tree", "Mean only"))
    assert lab.download(panel.get_by_role("button", name="Ranked sites")).read_text().startswith("<svg")
    assert lab.download(panel.get_by_role("button", name="Download workbook")).read_bytes().startswith(b"PK")


def test_an_upload_larger_than_one_message_arrives_whole(lab, tmp_path):
    rows = 600_000
    (tmp_path / "large.csv").write_text(
        "aadt,length,crashes\n" + "".join(f"{i},0.123456789,{i % 5}\n" for i in range(rows))
    )
    assert (tmp_path / "large.csv").stat().st_size > 10 * 1024**2
    bench = lab.open("bench = cw.Workbench()\nbench")
    bench.get_by_label("Upload a file").set_input_files(tmp_path / "large.csv")
    expect(bench).to_contain_text("large.csv · 600,000 rows")
    assert lab.value("int(bench.data['aadt'].sum())") == rows * (rows - 1) // 2


def test_an_ambiguous_file_is_settled_in_the_widget(lab, tmp_path):
    (tmp_path / "doubt.csv").write_text("length;crashes\n1,250;1\n2,500;0\n3.125;2\n")
    bench = lab.open("bench = cw.Workbench()\nbench")
    bench.get_by_label("Upload a file").set_input_files(tmp_path / "doubt.csv")
    expect(bench.get_by_role("alert")).to_contain_text("decimal")
    bench.get_by_label("decimal").fill(",")
    lab.page.keyboard.press("Enter")
    expect(bench).to_contain_text("doubt.csv · 3 rows")
    assert lab.value("bench.data['length'].tolist()") == [1.25, 2.5, 3125]


def test_lab_with_a_file_opens_on_a_live_workbench(browser, tmp_path, highways):
    highways.to_csv(tmp_path / "my roads.csv", index=False)
    with serve(tmp_path, tmp_path / "my roads.csv") as address:
        assert "/lab/tree/my%20roads%20workbench.ipynb" in (tmp_path / ".jupyter/server.log").read_text()
        lab = Lab(browser, address, tmp_path)
        lab.visit("my roads workbench.ipynb")
        expect(lab.widgets).to_contain_text("my roads.csv · 222 rows")
        expect(fit(lab.widgets).get_by_role("tree")).to_be_visible()
        lab.close()
