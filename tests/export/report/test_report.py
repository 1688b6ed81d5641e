"""The report, opened in Chromium with every request refused."""

import html
import re
import shutil
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

import crashwidgets as cw
from crashwidgets.export.report._contents import report_bytes

MARKUP = "</script><img src=x onerror=alert(1)>"


@pytest.fixture
def without_vl_convert(monkeypatch):
    monkeypatch.setitem(sys.modules, "vl_convert", None)


@pytest.fixture(scope="module")
def study():
    roads = cw.datasets.load_highways().rename(columns={"crashes": MARKUP, "length": "Length (km)"})
    roads = roads.assign(site=roads["site"] + MARKUP)
    roads.loc[3, "Length (km)"] = 0
    models = {
        MARKUP: cw.NegativeBinomial(f"`{MARKUP}` ~ log(aadt) + highway", exposure="Length (km)"),
        "tree": cw.M5Tree(f"`{MARKUP}` ~ aadt + `Length (km)`"),
    }
    with warnings.catch_warnings(action="ignore"):
        return {name: model.fit(roads) for name, model in models.items()}, roads, cw.compare(models, roads)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        program = shutil.which("chromium") or playwright.chromium.executable_path
        if not Path(program).exists():
            pytest.skip("needs chromium on PATH, or `playwright install chromium`")
        yield playwright.chromium.launch(executable_path=program)


def text_of(content):
    return html.unescape(re.sub(r"<script.*?</script>|<svg.*?</svg>|<[^>]+>", " ", content.decode(), flags=re.DOTALL))


@pytest.mark.parametrize("drawn_by", ["vl-convert", "browser"])
def test_the_report_opens_offline_and_prints(study, browser, drawn_by, request, tmp_path):
    if drawn_by == "browser":
        request.getfixturevalue("without_vl_convert")
    fits, roads, comparison = study
    file = tmp_path / "report.html"
    cw.report(fits, roads, file, title=MARKUP, comparison=comparison)

    page, troubles = browser.new_page(offline=True, java_script_enabled=drawn_by == "browser"), []
    page.route(lambda url: url != file.as_uri(), lambda route: (troubles.append(route.request.url), route.abort()))
    for event in ("pageerror", "dialog"):
        page.on(event, troubles.append)
    page.on("console", lambda message: message.type == "error" and troubles.append(message.text))
    page.goto(file.as_uri())

    expect(page.locator(".chart svg")).to_have_count(9, timeout=60_000)
    expect(page.locator("h1")).to_have_text(MARKUP)
    expect(page.locator("img")).to_have_count(0)
    expect(page.locator("#data")).to_contain_text("Length (km) is zero or negative")
    expect(page.locator("#model-2")).to_contain_text(fits["tree"].rules["equation"].iloc[0])
    expect(page.locator("#comparison")).to_contain_text(comparison.verdict)
    expect(page.locator("#cautions")).to_contain_text("simulated")
    with warnings.catch_warnings(action="ignore"):
        worst = cw.empirical_bayes(fits[MARKUP], roads, "site").index[0]
    expect(page.locator("#ranking td").first).to_have_text(worst)
    expect(page.locator("#ranking svg")).to_contain_text(worst[:12])
    assert page.locator("#model-1 svg .mark-symbol path").count() > len(roads)

    # Nothing may be wider than the text on an A4 page.
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 672, "height": 1000})
    assert max(box["x"] + box["width"] for box in (e.bounding_box() for e in page.locator("table, svg").all())) <= 673
    assert 4 <= len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4"))) <= 12
    assert troubles == []
    page.close()


@pytest.mark.filterwarnings("ignore::crashwidgets.FitWarning")
def test_the_printed_code_reproduces_the_report(highways, without_vl_convert, tmp_path, monkeypatch):
    typed = cw.from_coefficients(
        "crashes ~ log(aadt)", {"Intercept": -1, "log(aadt)": 0.6}, exposure="length", alpha=1, alpha_per="length"
    )
    spf = cw.Poisson("crashes ~ log(aadt)").fit(highways)
    fits = {"local": cw.calibrate(typed, highways), "it's": spf}
    ranking = cw.empirical_bayes(spf, highways, "site", rank_by="expected", per="length")
    first = report_bytes(
        fits, highways, ranking=ranking, comparison=cw.compare([spf.model], highways, cw.Holdout(seed=3))
    )
    monkeypatch.chdir(tmp_path)
    exec(html.unescape(re.search(r"<pre><code>(.*?)</code>", first.decode(), re.DOTALL)[1]), {})
    assert text_of(Path("report.html").read_bytes()) == text_of(first)
    assert "expected per length, using it's" in text_of(first)


@pytest.mark.filterwarnings("ignore::crashwidgets.FitWarning")
def test_published_models_need_no_data():
    fits = [cw.published.load(name) for name in ("haryana_m5", "dhaka_fatal_2")]
    text = text_of(report_bytes(fits, None))
    assert all(note in text for fit in fits for note in (fit.citation, *fit.notes))
    assert "LM13" in text
    assert "cw.published.load('dhaka_fatal_2')" in text


def test_a_table_without_crashes_gives_a_report_that_says_what_it_lacks(highways):
    fit = cw.Poisson("crashes ~ log(aadt)").fit(highways)
    text = text_of(report_bytes(fit, highways.drop(columns="crashes").head(9), code="my_code()"))
    assert "Sites could not be ranked. The table has no column 'crashes'" in text
    assert "my_code()" in text


def test_the_size_does_not_grow_with_the_table(without_vl_convert):
    random = np.random.default_rng(0)
    table = pd.DataFrame({"aadt": random.uniform(-1, 50, 60_000)})
    table["crashes"] = random.negative_binomial(2, 2 / (2 + table["aadt"].abs()))
    with pytest.warns(cw.DataWarning):
        fit = cw.NegativeBinomial("crashes ~ log(aadt)").fit(table)
    assert len(report_bytes(fit, table)) < 1_600_000


def test_bad_arguments_leave_an_earlier_file_whole(highways, tmp_path):
    fit, file = cw.Poisson("crashes ~ log(aadt)").fit(highways), tmp_path / "report.html"
    file.write_text("earlier")
    for fits, options, message in [
        (fit.model, {}, "fitted model"),
        ([], {}, "No fit"),
        (fit, {"site": "sight"}, "Did you mean 'site'"),
        (fit, {"ranking": highways}, "empirical_bayes"),
        (fit, {"comparison": highways}, "compare"),
    ]:
        with pytest.raises(cw.DataError, match=message):
            cw.report(fits, highways, file, **options)
    assert file.read_text() == "earlier"


@pytest.mark.filterwarnings("ignore::crashwidgets.FitWarning")
def test_live_views_work_inside_a_report(highways, browser, tmp_path):
    fit = cw.M5Tree("crashes ~ aadt + length").fit(highways)
    file = tmp_path / "report.html"
    cw.report(fit, None, file, author="Safety section", live=[cw.TreeView(fit), cw.WhatIf(fit)])
    page, troubles = browser.new_page(offline=True), []
    page.on("pageerror", troubles.append)
    page.goto(file.as_uri())
    live = page.locator("#live")
    expect(live).to_contain_text("stores its model")
    expect(live.get_by_role("treeitem").first).to_be_visible()
    answer = live.locator(".cw-answer strong").first
    for name, value in {"aadt": 20, "length": 3}.items():
        live.get_by_role("spinbutton", name=name).fill(str(value))
        page.keyboard.press("Enter")
    expected = fit.predict(pd.DataFrame({"aadt": [20], "length": [3]})).iloc[0]
    expect(live.locator(".cw-chart svg").first).to_be_visible()
    assert float(answer.inner_text()) == pytest.approx(expected, rel=0.01)
    assert troubles == []
    page.close()
    with pytest.raises(cw.DataError, match="takes views"):
        cw.report(fit, None, file, live=[fit])
