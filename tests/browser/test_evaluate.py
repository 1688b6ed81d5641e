"""From a borrowed model to a before-after study, without code."""

from playwright.sync_api import expect

from lab import open_tab


def test_borrow_a_model_and_evaluate_with_it(lab):
    bench = lab.open("bench = cw.Workbench(cw.datasets.load_highways(), target='crashes')\nbench")
    bench.get_by_text("Borrow a model from elsewhere").click()
    bench.get_by_label("Published equation").select_option(label="haryana renb2")
    bench.get_by_role("button", name="Calibrate", exact=True).click()
    expect(bench.get_by_text("It is now the fit in use")).to_be_visible()
    assert lab.value("bench.current") == "haryana_renb2, calibrated"

    panel = open_tab(bench, "Evaluate")
    panel.get_by_label("Treated sites").select_option(label="the worst of the years before")
    panel.get_by_label("Year of the works").select_option(label="2011")
    expect(panel.get_by_role("region", name="Before-after results")).to_contain_text("Placebo test")
