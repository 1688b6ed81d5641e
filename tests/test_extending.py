"""A model written outside the package, with only its public names, works everywhere.

Defining a model puts it in every fit panel of the process, so each case runs in a process of its own.
"""

import subprocess
import sys

MODEL = """
import sys, warnings
from dataclasses import dataclass
import numpy as np
import pytest
import crashwidgets as cw
from crashwidgets.extending import exposure_setting, prepare, setting

warnings.simplefilter("ignore")

@dataclass(frozen=True, repr=False)
class PowerRate(cw.Model):
    exposure: str | None = exposure_setting()
    power: float = setting("number", "The exponent of the first input.", default=1.0, low=0, usual=(0, 2))

    title = "Power rate"

    def estimate(self, data):
        prepared = prepare(self.formula, data, exposure=self.exposure)
        rows = prepared.rows
        rate = rows.y.sum() / (rows.x[:, 1] ** self.power * rows.exposure).sum()
        return PowerRateFit.from_prepared(self, prepared, rate=float(rate))

@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PowerRateFit(cw.Fit):
    rate: float

    file_kind = "power_rate"

    def mean_of(self, rows):
        return self.rate * rows.x[:, 1] ** self.model.power * rows.exposure

    def dispersion_of(self, rows):
        return np.full(len(rows), 0.5)

    def to_parameters(self):
        return {"rate": self.rate}

    @classmethod
    def from_parameters(cls, saved, design):
        return {"rate": float(saved["rate"])}
"""

USES = """
roads = cw.datasets.load_highways()
model = PowerRate("crashes ~ aadt", exposure="length")
fit = model.fit(roads)
travel = roads["aadt"] * roads["length"]
expected = travel * roads["crashes"].sum() / travel.sum()
np.testing.assert_allclose(fit.predict(roads), expected)

comparison = cw.compare({"own": model, "ours": cw.Poisson("crashes ~ log(aadt)")}, roads)
assert np.isfinite(comparison.table.loc["own", "rmse"])

ranking = cw.empirical_bayes(fit, roads, site="site").sort_index()
np.testing.assert_allclose(ranking["weight"], 1 / (1 + 0.5 * expected.groupby(roads["site"]).sum()))

view = cw.WhatIf(fit, roads)
view.values = {"aadt": 2 * roads["aadt"][0]}
assert view.predictions["Power rate"] == pytest.approx(2 * expected[0])

bench = cw.Workbench(roads)
panel = bench.fit_panel
assert "Power rate" in [kind["title"] for kind in panel._content["kinds"]]
panel._form = {**panel._form, "model": "PowerRate", "inputs": ["aadt"]}
np.testing.assert_allclose(panel.run().predict(roads), expected)
names = {"PowerRate": PowerRate, "data": roads}
exec(panel.code, names)
assert names["fit"].rate == fit.rate

fit.save("own.json")
bench.save("own.cwb")
assert cw.load("own.json").rate == cw.Study.load("own.cwb").fit.rate == fit.rate
"""

STRANGER = """
import sys, pytest, crashwidgets as cw
with pytest.raises(cw.DataError, match="run the code that defines it"):
    cw.load("own.json")
assert "PowerRate" not in sys.modules and "power_rate" not in sys.modules
"""


def test_a_model_of_ones_own_works_everywhere_and_its_file_imports_nothing(tmp_path):
    for name in ("PowerRate", "power_rate"):
        (tmp_path / f"{name}.py").write_text(MODEL)
    for program in (MODEL + USES, STRANGER):
        done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
