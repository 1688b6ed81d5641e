import numpy as np
import pandas as pd
import pytest

import crashwidgets as cw
from helpers import shared_file


def test_a_column_per_year_becomes_a_panel():
    wide = pd.DataFrame(
        {
            "id": ["B", "A"],
            "pop_2010": [5, 6],
            "Crashes (2020)": [1, 2],
            "crashes_2019": [3, 0],
            "2019 AADT": [70, 80],
            "2020 AADT": [71, 81],
        },
        index=[7, 7],
    )
    expected = {
        "id": list("BBAA"),
        "pop_2010": [5, 5, 6, 6],
        "year": [2019, 2020] * 2,
        "Crashes": [3, 1, 0, 2],
        "AADT": [70, 71, 80, 81],
    }
    assert cw.to_panel(wide, site="id").to_dict("list") == expected


def test_a_year_that_one_series_lacks_is_blank_not_zero():
    with pytest.warns(cw.DataWarning, match="aadt 2020"):
        panel = cw.to_panel(pd.DataFrame({2019: [1], 2020: [2], 2021: [3], "aadt2019": [9], "aadt2021": [8]}))
    expected = pd.DataFrame({"site": 1, "year": [2019, 2020, 2021], "crashes": [1, 2, 3], "aadt": [9, np.nan, 8]})
    pd.testing.assert_frame_equal(panel, expected)


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        (["a", "b"], "No columns"),
        (["n", "n_2019", "n_2020"], "already has a column 'n'"),
        (["n2019", "n_2019"], "Two columns"),
    ],
)
def test_panels_that_cannot_be_made(columns, cause):
    with pytest.raises(cw.DataError, match=cause):
        cw.to_panel(pd.DataFrame([range(len(columns))], columns=columns))


@pytest.mark.filterwarnings("ignore::crashwidgets.DataWarning")
def test_the_published_years_add_up_to_the_published_totals():
    wide = cw.read_table(shared_file("data", "as-published", "SPF_Intersections_DataCollection.csv"))
    panel = cw.to_panel(wide, site="sort", columns="PedCrash")
    np.testing.assert_array_equal(panel.groupby("sort", sort=False)["PedCrash"].sum(), wide["SumPedCrash"].fillna(0))


def test_a_panel_whose_site_numbers_restart(tmp_path):
    wide = pd.DataFrame({"road": ["A", "B"], "number": [1, 1], "crashes_2019": [1, 2], "crashes_2020": [3, 4]})
    panel = cw.to_panel(wide, site=["road", "number"])
    assert panel["crashes"].tolist() == [1, 3, 2, 4]
    assert panel.attrs["site"] == ["road", "number"]
    cw.to_excel(cw.Poisson("crashes ~ 1").fit(panel), panel, tmp_path / "book.xlsx")
    assert {"road", "number"} <= set(cw.read_table(tmp_path / "book.xlsx", sheet="Predictions").columns)


@pytest.mark.parametrize(
    ("columns", "years"),
    [(["n_98", "n_99", "n_00"], [1998, 1999, 2000]), (["n09", "n10"], [2009, 2010]), (["n yr1", "n yr2"], [1, 2])],
)
def test_short_and_numbered_years(columns, years):
    wide = pd.DataFrame([range(len(columns))], columns=columns).assign(speed50=1, speed55=0, width04=1, width12=0)
    panel = cw.to_panel(wide)
    assert (panel["year"].tolist(), panel["n"].tolist()) == (years, list(range(len(years))))
    assert {"speed50", "width04"} <= set(panel)


def test_twelve_columns_may_be_months():
    with pytest.warns(cw.DataWarning, match="months"):
        cw.to_panel(pd.DataFrame({f"n_{month:02}": [1] for month in range(1, 13)}))
