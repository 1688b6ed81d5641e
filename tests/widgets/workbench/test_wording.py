"""The workbench speaks of its controls and of spreadsheet rows, and never of Python's arguments."""

import pytest

import crashwidgets as cw
from crashwidgets.study._plain_words import plain_words


@pytest.mark.parametrize(
    ("message", "plain"),
    [
        ("min_split=0 cannot be used.", "“Fewest rows to split” set to 0 cannot be used."),
        ("It failed. Try method='ml'.", "It failed. Try “Method” set to maximum likelihood."),
        ("It failed. Leave it out, or pass groups='id' to RandomEffects.", "It failed. Leave it out."),
        ("It failed. Set cluster='id'.", "It failed. Set “Site, for standard errors” to 'id'."),
        ("It failed. Give the model groups='id'.", "It failed. Set “Site” to 'id'."),
        ("It failed. Use NegativeBinomial.", "It failed. Use “Negative binomial”."),
        ("It failed. Lower test=. Try again.", "It failed. Try again."),
        ("Column 'seed=1' is not 'NegativeBinomial'.", "Column 'seed=1' is not 'NegativeBinomial'."),
    ],
)
def test_a_setting_is_called_as_its_control_is(message, plain):
    assert plain_words(message) == plain


def test_a_failed_fit_names_the_spreadsheet_row(tmp_path):
    roads = cw.datasets.load_highways()
    roads.loc[10, "crashes"] = -1
    roads.to_csv(tmp_path / "roads.csv", index=False)
    bench = cw.Workbench(tmp_path / "roads.csv", tab="Fit")
    panel = bench._panel("Fit")
    panel._form = {**panel._form, "model": "Poisson", "formula": "crashes ~ log(aadt)"}
    with pytest.raises(cw.DataError, match=r"\(spreadsheet row 12\)"):
        panel.run()


def test_a_cost_is_not_offered_per_crash_or_per_year():
    study = cw.Study(cw.datasets.load_highways())
    study.add(cw.Poisson("crashes ~ log(aadt)"))
    sizes = cw.Workbench(study, tab="Treat")._panel("Treat")._content["sizes"]
    assert sizes[0] == "length"
    assert "minor_accesses" in sizes
    assert not {"crashes", "year", "aadt"} & set(sizes)
