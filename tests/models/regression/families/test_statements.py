"""Each further family's statement gives what `predict` and `interval` give."""

import pytest
from statements import assert_states, random_sites

import crashwidgets as cw

FORMULA = "crashes ~ log(aadt) + highway"
EXPOSURE = {"exposure": ["length", "speed_sd"]}


@pytest.mark.filterwarnings("ignore::crashwidgets.FitWarning")
@pytest.mark.parametrize(
    "model",
    [
        cw.NegativeBinomial(FORMULA, variance="nb1", **EXPOSURE),
        cw.ZeroInflated("crashes ~ log(aadt)", zeros="log(length) + I(curves > 2)", cluster="site", **EXPOSURE),
        cw.ZeroInflated(FORMULA, family="poisson"),
        cw.Hurdle("crashes ~ log(aadt) + curves", **EXPOSURE),
        cw.Hurdle(FORMULA, family="poisson", zeros="1"),
        cw.GEE(FORMULA, groups="site", **EXPOSURE),
        cw.RandomEffects(FORMULA, groups="site", slopes="log(aadt)", **EXPOSURE),
        cw.RandomEffects("crashes ~ year", family="poisson", groups="site", slopes="year"),
        cw.PowerProduct("crashes ~ log(aadt) + log(length) + curves"),
        cw.PowerProduct("crashes ~ log(aadt)", family="gaussian"),
    ],
    ids=repr,
)
def test_the_statement_gives_what_the_fit_gives(model, highways):
    fit = model.fit(highways)
    for stated in (fit, cw.calibrate(fit, highways.head(80))):
        assert_states(stated, random_sites(stated, seed=1), level=0.9)
