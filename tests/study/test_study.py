import subprocess
import sys

import geopandas
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import crashwidgets as cw

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SPF = cw.NegativeBinomial("crashes ~ log(aadt)", exposure="length")


def run(code, **names):
    exec(code, names)
    return names


def test_a_study_needs_no_widget(tmp_path):
    program = """
import sys, crashwidgets as cw
study = cw.Study(cw.datasets.load_highways())
study.add(cw.Poisson("crashes ~ log(aadt)"))
study.save("work.cwb"), study.to_notebook("work.ipynb")
print(len(cw.Study.load("work.cwb").ranking), "ipywidgets" in sys.modules)
study.report("report.html")
print("crashwidgets.widgets" in sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["68", "False", "False"]


@given(low=st.integers(2000, 2011), high=st.integers(2011, 2020))
def test_a_fit_is_out_of_date_exactly_when_its_rows_change(low, high):
    roads = cw.datasets.load_highways()
    study = cw.Study(roads)
    study.add(cw.Poisson("crashes ~ log(aadt)"), "fit")
    study.filter("year", low, high)
    assert ("fit" in study.out_of_date) == (not roads["year"].between(low, high).all())
    study.undo()
    assert study.out_of_date == {}


def test_only_a_change_in_the_columns_that_a_fit_reads_overtakes_it(highways):
    study = cw.Study(highways[["crashes", "aadt", "length", "trucks"]])
    study.add(SPF, "spf")
    study.add(cw.M5Tree("crashes ~ ."), "everything")
    study.open(highways[["crashes", "aadt", "length", "trucks", "cars"]])
    assert list(study.out_of_date) == ["everything"]
    study.open(highways[["crashes", "aadt", "length", "trucks"]].assign(length=highways["length"] * 2))
    assert list(study.out_of_date) == ["spf", "everything"]


def test_a_fit_from_python_is_tied_to_the_rows_only_if_it_was_fitted_to_them(highways):
    study = cw.Study(highways)
    study.add(SPF.fit(highways), "own")
    study.add(SPF.fit(highways[:100]), "borrowed")
    study.filter("year", low=2010)
    assert list(study.out_of_date) == ["own"]
    study.refresh()
    assert [fit.stats["n"] for fit in study.fits.values()] == [len(study.data), 100]
    study.open(highways.drop(columns="aadt"))
    assert study.out_of_date["borrowed"] == "needs 'aadt', which this table lacks"


def test_another_site_column_overtakes_the_comparison_and_changes_the_ranking(highways):
    study = cw.Study(highways)
    study.add(SPF)
    study.compare()
    assert len(study.ranking) == 68
    study.set_roles(site="highway")
    assert (study.comparison, list(study.out_of_date)) == (None, ["The comparison"])
    assert len(study.ranking) == highways["highway"].nunique()
    study.refresh()
    assert study.comparison.split.by == "highway"


def test_edits_of_the_callers_table_do_not_reach_the_study(highways):
    total, study = highways["crashes"].sum(), cw.Study(highways)
    highways.loc[:, "crashes"] = 0
    data = study.data
    data.loc[:, "crashes"] = 0
    assert study.data["crashes"].sum() == total


def test_the_code_gives_the_same_numbers(highways, tmp_path):
    highways.to_csv(tmp_path / "roads.csv", index=False)
    study = cw.Study(tmp_path / "roads.csv")
    study.filter("highway", levels=sorted(set(highways["highway"]))[1:])
    study.add(SPF)
    study.compare(cw.KFold(3, by="site"))
    names = run(study.code)
    pd.testing.assert_frame_equal(names["ranking"], study.ranking, check_exact=True)
    pd.testing.assert_frame_equal(names["comparison"].table, study.comparison.table, check_exact=True)


def test_geometry_survives_steps_and_saving(highways, tmp_path):
    points = geopandas.points_from_xy(np.arange(222) / 7, np.arange(222) / 9, crs=4326)
    study = cw.Study(geopandas.GeoDataFrame(highways, geometry=points))
    study.filter("year", low=2010)
    study.save(tmp_path / "work.cwb")
    again = cw.Study.load(tmp_path / "work.cwb").data
    assert again.crs.to_epsg() == 4326
    assert again.geometry.geom_equals_exact(study.data.geometry, 0).all()


def test_mistakes_are_named_and_change_nothing(highways):
    study = cw.Study(highways)
    with pytest.raises(TypeError, match="Did you mean 'length'"):
        study.set_roles(lenght="length")
    with pytest.raises(cw.DataError, match="Did you mean 'aadt'"):
        study.set_roles(traffic="adt")
    with pytest.raises(cw.DataError, match="No row passes"):
        study.filter("year", low=3000)
    with pytest.raises(cw.DataError, match="no step"):
        study.undo()
    assert (study.roles["traffic"], len(study.data)) == ("aadt", 222)


def test_a_formula_that_another_table_cannot_expand_is_simply_out_of_date(highways):
    study = cw.Study(highways[["crashes", "aadt", "trucks"]])
    study.add(cw.M5Tree("crashes ~ . - trucks"), "tree")
    study.open(cw.datasets.load_arterials())
    assert "another table" in study.out_of_date["tree"]


def test_an_analysis_is_set_and_read_by_name_and_is_saved(highways, tmp_path):
    study = cw.Study(highways)
    study.add(SPF)
    assert study.result("programme") is None
    study.configure("programme", treatments=[cw.Treatment("Example", 0.8, 100, 10)], crash_cost=50_000, budget=350)
    study.save(tmp_path / "work.cwb")
    chosen = cw.Study.load(tmp_path / "work.cwb").result("programme")
    assert set(chosen["site"]) == set(study.ranking["expected_per_year"].nlargest(3).index)
    with pytest.raises(TypeError, match="Did you mean 'budget'"):
        study.configure("programme", budgte=1)
    with pytest.raises(cw.DataError, match="Did you mean 'programme'"):
        study.result("program")
