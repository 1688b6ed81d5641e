from playwright.sync_api import expect

from lab import settle

NETWORK = """
import warnings
warnings.simplefilter("ignore")
roads = cw.datasets.load_network()
study = cw.Study(cw.count_crashes(roads, cw.datasets.load_crash_records()).table)
study.add(cw.NegativeBinomial("crashes ~ log(aadt)", exposure="length"))
bench = cw.Workbench(study, tab="Screen")
bench
"""


def test_the_ranking_and_the_map_are_linked_and_the_keyboard_keeps_its_place(lab):
    bench = lab.open(NETWORK)
    rows, canvas = bench.locator("tbody tr"), bench.locator("canvas")
    caption, chosen = bench.locator(".cw-map-caption"), bench.get_by_role("region", name="Chosen site")
    expect(canvas).to_have_attribute("aria-busy", "false")
    first, second = lab.value("list(bench.ranking.index[:2])")

    rows.first.press("ArrowDown")
    expect(rows.nth(1)).to_be_focused()
    expect(caption).to_contain_text(second)
    expect(chosen).to_contain_text(second)
    settle(lab, bench)
    rows.first.locator("td").nth(1).click()
    expect(caption).to_contain_text(first)

    scale = bench.locator(".cw-map-scale")
    canvas.press("Home")
    whole = scale.inner_text()
    for key in "+++":
        canvas.press(key)
    expect(scale).not_to_have_text(whole, use_inner_text=True)
    canvas.press("Home")
    canvas.press("Enter")
    expect(caption).not_to_contain_text(first)
    picked = caption.inner_text().partition(":")[0]
    expect(bench.locator("tr[aria-current]")).to_contain_text(picked)

    bench.get_by_role("button", name=picked, exact=True).press("Enter")
    expect(bench.get_by_role("tabpanel", name="What if")).to_contain_text(picked)
    expect(bench.get_by_role("tab", name="What if")).to_be_focused()
