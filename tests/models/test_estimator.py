import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import crashwidgets as cw


def test_it_predicts_as_the_regressor_does_on_the_formulas_terms(highways):
    fit = cw.Estimator("crashes ~ log(aadt) + highway", estimator=Ridge(3)).fit(highways)
    x = np.column_stack([np.log(highways["aadt"]), pd.get_dummies(highways["highway"], drop_first=True)])
    np.testing.assert_allclose(fit.predict(highways), Ridge(3).fit(x, highways["crashes"]).predict(x))
    assert fit.terms[0] == "log(aadt)"
    assert len(fit.terms) == len(fit.estimator.coef_)


def test_the_regressor_is_unchanged_and_its_copy_is_repeatable(highways):
    forest = RandomForestRegressor(5)
    model = cw.Estimator("crashes ~ aadt + length", estimator=make_pipeline(StandardScaler(), forest))
    predicted = model.fit(highways).predict(highways)
    assert forest.random_state is None
    assert not hasattr(forest, "estimators_")
    assert model.fit(highways[::-1]).predict(highways).equals(predicted)
    assert not model.replace(seed=1).fit(highways).predict(highways).equals(predicted)
    assert repr(model).endswith("RandomForestRegressor(n_estimators=5))]))")
    assert "\n" not in repr(model)


def test_saving_is_a_clear_error_and_writes_nothing(highways, tmp_path):
    fit = cw.Estimator("crashes ~ aadt", estimator=LinearRegression()).fit(highways)
    with pytest.raises(cw.FitError, match="cannot be saved"):
        fit.save(tmp_path / "model.json")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("estimator", "message"), [(None, "fit and predict"), (Ridge, r"write Ridge\(\)")])
def test_anything_but_a_regressor_is_refused(estimator, message):
    with pytest.raises(cw.DataError, match=message):
        cw.Estimator("y ~ x", estimator=estimator)


def test_the_regressors_own_error_is_named(highways):
    with pytest.raises(cw.FitError, match=r"Ridge could not be fitted.*alpha"):
        cw.Estimator("crashes ~ aadt", estimator=Ridge(-1)).fit(highways)
