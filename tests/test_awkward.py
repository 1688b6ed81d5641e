"""Input that breaks other tools, given to every model."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from every_model import NAMES, SAVED, build, roads, takes

import crashwidgets as cw
from crashwidgets._errors import collect_warnings
from crashwidgets.formula._parser import compose

pytestmark = pytest.mark.filterwarnings("ignore::crashwidgets.FitWarning")
every_model = pytest.mark.parametrize("name", NAMES)
with_exposure = pytest.mark.parametrize("name", [name for name in NAMES if takes(name, "exposure")])
MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture
def table():
    return roads().rename(index=lambda row: f"r{row}")


def fit_with_one_warning(model, table):
    with pytest.warns(cw.DataWarning) as caught:
        fit = model.fit(table)
    (message,) = [str(warning.message) for warning in caught if warning.category is cw.DataWarning]
    return fit, message


def assert_same_predictions(fit, other, table, other_table=None, rtol=1e-9):
    expected = other.predict(table if other_table is None else other_table)
    assert np.isfinite(expected).all()
    np.testing.assert_allclose(fit.predict(table), expected, rtol=rtol)


@every_model
def test_unusable_rows_are_left_out_with_one_warning(name, table):
    dirty = table.astype({"aadt": float, "lanes": object, "crashes": float})
    faults = {"r3": ("length", 0), "r7": ("aadt", 0), "r8": ("aadt", np.inf), "r9": ("lanes", "two")}
    faults["r20"] = ("crashes", np.nan)
    for row, (column, value) in faults.items():
        dirty.loc[row, column] = value
    before = dirty.copy()
    fit, message = fit_with_one_warning(build(name), dirty)
    for words in ["5 of 120 rows", "zero or negative", "infinite", "not a number ('two')", "missing", *faults]:
        assert words in message
    assert fit.dropped["column"].to_dict() == {row: column for row, (column, _) in faults.items()}
    assert fit.stats["n"] == 115
    assert_same_predictions(fit, build(name).fit(table.drop(list(faults))), table)
    pd.testing.assert_frame_equal(dirty, before)


@every_model
def test_an_unusable_row_is_predicted_as_nan(name, table):
    fit = build(name).fit(table)
    new = table.head(6).astype({"aadt": float})
    new.loc["r0", "area"], new.loc["r2", "length"], new.loc["r4", "aadt"] = "coastal", 0, np.inf
    with pytest.warns(cw.DataWarning, match="3 of 6 rows.*has not seen \\('coastal'\\)"):
        predicted = fit.predict(new)
    assert predicted[["r0", "r2", "r4"]].isna().all()
    pd.testing.assert_series_equal(predicted[1::2], fit.predict(table)[1:6:2])
    assert fit.predict(table[:0]).empty


@every_model
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda t: t.assign(length=np.where(np.arange(120) < 61, 0, 1)), "More than half.*'length'"),
        (lambda t: t[:1], "only one row"),
        (lambda t: t[:0], "no rows"),
        (lambda t: t.iloc[[0, 3]].assign(crashes=[1, 4]), "more terms"),
        (lambda t: t.assign(crashes=0), "0 in every row"),
        (lambda t: t.assign(crashes=t["crashes"].mask(t.index == "r5", -1)), r"negative \(row r5\)"),
        (lambda t: t.assign(area=t["site"]), "looks like an ID.*groups="),
        (lambda t: t.rename(columns={"aadt": "AADT"}), "no column 'aadt'. Did you mean 'AADT'"),
        (lambda t: pd.concat([t, t["lanes"]], axis=1), "2 columns named 'lanes'"),
        (lambda t: t.assign(lanes=pd.Timestamp("2020")), "'lanes' holds datetime"),
        (lambda t: t.to_numpy(), "must be a pandas DataFrame"),
    ],
)
def test_tables_that_cannot_be_fitted(name, table, change, cause):
    with pytest.raises(cw.DataError, match=cause):
        build(name).fit(change(table))


@every_model
def test_a_misspelt_keyword_is_refused(name):
    with pytest.raises(TypeError, match="exposures"):
        build(name, exposures="length")


@every_model
def test_constant_and_collinear_columns_are_left_out(name, table):
    wider = table.assign(paved=1, width=3.5 * table["lanes"])
    fit, message = fit_with_one_warning(build(name, "crashes ~ log(aadt) + lanes + area + paved + width"), wider)
    assert "'paved' is constant" in message
    assert "'width' is collinear with 'lanes'" in message
    assert_same_predictions(fit, build(name).fit(table), wider)


@every_model
def test_levels_that_differ_by_case_or_spaces_are_merged(name, table):
    typed = table.copy()
    typed.loc[table.index[table["area"] == "rural"][:3], "area"] = ["Rural", "rural ", " RURAL"]
    fit, message = fit_with_one_warning(build(name), typed)
    assert "merged" in message
    assert fit.inputs["area"].levels == ("rural", "urban")
    assert_same_predictions(fit, build(name).fit(table), table)


@every_model
def test_numbers_as_text_and_other_dtypes(name, table):
    other = table.assign(aadt=table["aadt"].map("{:,}".format), length=table["length"].map(str))
    other = other.astype({"lanes": "Int8", "crashes": "Float64", "area": "category", "site": "string"})
    fit, message = fit_with_one_warning(build(name), other)
    assert "'aadt' holds numbers as text" in message
    assert_same_predictions(fit, build(name).fit(table), table)


@pytest.mark.parametrize("name", SAVED)
def test_awkward_names_stay_text(name, table, tmp_path):
    rng = np.random.default_rng(1)
    names = ["98th speed", "B/C", "M.Acc", "Length (km)", "class", "C", "=1+1", "a`b", MARKUP]
    plain = table.assign(**{f"x{i}": rng.normal(size=120) for i in range(len(names))})
    renamed = plain.rename(columns={"crashes": "दुर्घटना", **{f"x{i}": text for i, text in enumerate(names)}})
    renamed["area"] = renamed["area"].map({"rural": MARKUP + "r", "urban": "=1+1"})
    fit = build(name, compose("दुर्घटना", [*names, "area"])).fit(renamed)
    expected = build(name, compose("crashes", [*(f"x{i}" for i in range(len(names))), "area"])).fit(plain)
    assert_same_predictions(fit, expected, renamed, plain)
    assert "<img" not in fit._repr_html_()
    fit.save(tmp_path / "model.json")
    assert_same_predictions(cw.load(tmp_path / "model.json"), fit, renamed)


# A hurdle's mean is not in proportion to its exposure; its own tests hold it to its formula.
@pytest.mark.parametrize("name", [name for name in NAMES if takes(name, "exposure") and name != "Hurdle"])
def test_predictions_use_their_own_exposure(name, table):
    fixed = {"free_exposure": False} if takes(name, "free_exposure") else {}
    fixed |= {"likelihood": "negbin"} if takes(name, "likelihood") else {}
    fit = build(name, exposure=["length", "years"], **fixed).fit(table.assign(years=[1, 2, 3] * 40))
    new = table.head().assign(years=1)
    np.testing.assert_allclose(fit.predict(new.assign(years=2, length=3 * new["length"])), 6 * fit.predict(new))
    with pytest.raises(cw.DataError, match="no column 'years'"):
        fit.predict(table)


@with_exposure
def test_two_exposures_act_as_their_product(name, table):
    table = table.assign(years=[1, 2, 4] * 40).eval("km_years = length * years")
    fixed = {"free_exposure": False} if takes(name, "free_exposure") else {}
    both, product = (build(name, exposure=e, **fixed).fit(table) for e in (["length", "years"], "km_years"))
    assert_same_predictions(both, product, table)


@every_model
@pytest.mark.parametrize("counts", [[1, 2, 3], [2, 2, 2]])
def test_counts_with_little_or_no_spread(name, table, counts):
    table = table.assign(crashes=counts * 40, length=1.0)
    with collect_warnings():
        fit = build(name, "crashes ~ lanes").fit(table)
        predicted = fit.predict(table)
    np.testing.assert_allclose(predicted, 2, rtol=0.3)
    assert fit.stats.get("alpha", 0) == 0


def test_no_overdispersion_gives_the_poisson_fit_and_a_note():
    table = pd.DataFrame({"y": [2] * 10})
    fit = cw.NegativeBinomial("y ~ 1").fit(table)
    assert fit.coefficients.loc["Intercept", ["estimate", "std_error"]].tolist() == pytest.approx([np.log(2), 20**-0.5])
    assert any("Poisson" in note for note in fit.notes)


def test_dispersion_is_estimated_beside_raw_traffic():
    rng = np.random.default_rng(0)
    aadt = rng.uniform(5_000, 150_000, 3000)
    table = pd.DataFrame({"aadt": aadt, "y": rng.poisson(np.exp(0.5 + aadt / 1e5) * rng.gamma(5, 0.2, 3000))})
    fit = cw.NegativeBinomial("y ~ aadt").fit(table)
    expected = sm.NegativeBinomial(table["y"], sm.add_constant(aadt / 1e5)).fit(method="newton", disp=0).params
    found = [*(fit.coefficients["estimate"] * [1, 1e5]), fit.stats["alpha"]]
    np.testing.assert_allclose(found, expected, rtol=1e-5)


@pytest.mark.parametrize(
    "name", ["Poisson", "NegativeBinomial", "RandomEffects", "NB1", "ZeroInflated", "Hurdle", "GEE"]
)
def test_a_level_without_crashes_is_not_passed_off_as_estimated(name, table):
    with collect_warnings() as warnings:
        fit = build(name).fit(table.assign(crashes=table["crashes"].where(table["area"] == "rural", 0)))
    assert any("area" in warning for warning in warnings)
    assert not fit.stats["converged"] or fit.coefficients["std_error"].notna().all()


def test_the_same_site_and_year_twice(table):
    model = build("RandomEffects", method="pseudo", repeated="year")
    with pytest.warns(cw.DataWarning, match="year"):
        model.fit(pd.concat([table, table[:1]]))


@pytest.mark.parametrize("index", [["area", "lanes"], "area"])
def test_a_fit_that_left_rows_out_reopens_whatever_the_index(index, table, tmp_path):
    table.loc["r3", "length"] = 0
    fit, _ = fit_with_one_warning(cw.Poisson("crashes ~ log(aadt)", exposure="length"), table.set_index(index))
    fit.save(tmp_path / "model.json")
    assert cw.load(tmp_path / "model.json").dropped.index.tolist() == [table.set_index(index).index[3]]


@with_exposure
def test_the_target_cannot_be_the_exposure(name, table):
    with pytest.raises(cw.DataError, match="'crashes' is the target"):
        build(name, exposure="crashes").fit(table)
