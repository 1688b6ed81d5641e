import numpy as np
import pytest

import crashwidgets as cw


def test_mileposts_lines_and_coordinates_agree():
    roads, records = cw.datasets.load_network(), cw.datasets.load_crash_records()
    np.testing.assert_allclose(roads.length / 1609.344, roads["length"], atol=1e-3)
    assert roads["length"].sum() == pytest.approx(189)
    assert roads.attrs["simulated"]
    with pytest.warns(cw.DataWarning, match="12 of"):
        by_milepost = cw.count_crashes(roads, records)
    with pytest.warns(cw.DataWarning, match="12 of"):
        by_distance = cw.count_crashes(roads, records, within=30, x="longitude", y="latitude")
    assert (by_milepost.positions == by_distance.positions).mean() > 0.97
