import pandas as pd
from playwright.sync_api import expect

from lab import open_tab

STUDY = """
roads = cw.datasets.load_highways()
study = cw.Study(roads, target="crashes")
study.add(cw.NegativeBinomial("crashes ~ log(aadt)", exposure="length", cluster="site"))
cw.Workbench(study)
"""


def enter(panel, label, text):
    box = panel.get_by_label(label, exact=True)
    box.fill(text)
    box.press("Enter")


def test_a_typed_treatment_becomes_a_programme(lab):
    panel = open_tab(lab.open(STUDY), "Treat")
    panel.get_by_role("button", name="Add a treatment").click()
    for heading, text in {"Name": "Lighting", "CMF": "0.8", "First cost": "1000", "Life": "10"}.items():
        enter(panel, f"{heading} of treatment 1", text)
    enter(panel, "Cost of a crash", "50000")
    enter(panel, "Budget, as a number", "3500")
    expect(panel).to_contain_text("Within a budget of 3,500, 3 projects")
    path = lab.download(panel.get_by_role("button", name="Download the appraisal"))
    assert pd.read_excel(path, "Projects")["Cost"].tolist() == [1000] * 3
