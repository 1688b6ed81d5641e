import base64
import json

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import crashwidgets as cw
from crashwidgets.charts.maps._shading import shade


def unpack(text):
    """Read packed shapes a byte at a time: each run's row, and its vertices."""
    numbers, value, shift = [], 0, 0
    for byte in base64.b64decode(text):
        value, shift = value | (byte & 127) << shift, shift + 7
        if byte < 128:
            numbers.append(-(value + 1) // 2 if value % 2 else value // 2)
            value = shift = 0
    sizes, rows, moves = np.split(np.array(numbers[1:]), [numbers[0], 2 * numbers[0]])
    return np.cumsum(rows).tolist(), np.split(np.cumsum(moves.reshape(-1, 2), axis=0), np.cumsum(sizes)[:-1])


def layer(shapes, crs=4326, **columns):
    return geopandas.GeoDataFrame(columns, geometry=shapely.from_wkt(shapes), crs=crs)


@pytest.mark.parametrize("crs", [4326, 3857, 2256, 32612])
def test_the_scale_is_true_in_any_coordinate_system(crs):
    # On WGS 84, a tenth of a degree of latitude at 46° N is 11,115 m.
    content = cw.MapView(layer(["LINESTRING (-111 45.95, -111 46.05)"]).to_crs(crs))._content
    (line,) = unpack(content["shapes"]["text"])[1]
    assert np.hypot(*(line[-1] - line[0])) * content["step"] == pytest.approx(11_115, rel=0.005)
    assert line[-1, 1] > line[0, 1]


def test_each_kind_of_shape_keeps_its_row_and_a_bad_one_costs_only_itself():
    shapes = ["POINT (5 50)", None, "MULTILINESTRING ((5 50, 5.1 50), (5.2 50, 5.3 50))", "LINESTRING EMPTY"]
    shapes += ["GEOMETRYCOLLECTION (POLYGON ((5 50, 5.1 50, 5 50.1, 5 50)))", "POINT (0 0)", "POINT Z (5 50.1 9)"]
    content = cw.MapView(layer(shapes))._content
    assert unpack(content["shapes"]["text"])[0] == [0, 2, 2, 4, 6]
    assert content["notes"] == ["The map leaves out 3 rows without a usable place."]


def test_a_large_map_travels_in_parts(press):
    random = np.random.default_rng(0)
    walks = random.uniform(0, 2e5, (20_000, 1, 2)) + random.normal(0, 300, (20_000, 12, 2)).cumsum(axis=1)
    roads = geopandas.GeoDataFrame({"n": range(20_000)}, geometry=shapely.linestrings(walks + 4e5), crs=32612)
    view = cw.MapView(roads, "n")
    shapes, step = view._content["shapes"], view._content["step"]
    parts = [press(view, "part", name="shapes", key=shapes["key"], number=n)[0] for n in range(shapes["parts"])]
    assert len(parts) > 1
    assert max(map(len, [*parts, json.dumps(view._content)])) < 1e6
    np.testing.assert_allclose(np.array(unpack("".join(parts))[1]) * step, walks - walks.min(axis=(0, 1)), atol=step)
    assert press(view, "part", name="shapes", key="of an earlier map", number=0) == ("",)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.integers(-(10**6), 10**6) | st.sampled_from([0, 1, None]), min_size=1, max_size=80))
def test_every_value_lies_in_the_class_that_the_legend_states(values):
    values = pd.Series(values, dtype=float) / 100
    shading = shade(values)
    for value, place in zip(values, shading.classes, strict=True):
        words = shading.legend[place]["label"].replace(",", "").replace("−", "-").split()
        if np.isnan(value):
            assert place == 0
        elif len(words) == 1:
            assert value == pytest.approx(float(words[0]), rel=1e-3)
        else:
            assert words[0] == "under" or value >= float(words[0])
            assert words[-1] == "more" or value < float(words[-1])


def test_levels_and_ranks():
    shading = shade(pd.Series([*"aaabbcdefgh", None]))
    assert [shading.legend[place]["label"] for place in shading.classes[[0, 3, -2, -1]]] == [
        *"ab",
        "others",
        "no value",
    ]
    assert shade(pd.Series(range(1, 501), name="rank")).classes[[0, -1]].tolist() == [5, 1]


def test_mistakes_are_named():
    with pytest.raises(cw.DataError, match="needs a layer"):
        cw.MapView({"crashes": [1]})
    with pytest.raises(cw.DataError, match="crashs"):
        cw.MapView(layer(["POINT (5 50)"], crashes=[1]), "crashs")
    with pytest.raises(cw.DataError, match="has 1 row"):
        cw.MapView(layer(["POINT (5 50)"])).row = 1


def test_a_saved_page_holds_the_map_and_keeps_names_as_text(tmp_path):
    sites = {"Longitude": [5, 5.1], "Latitude": [50, 50], "name": ["</script><b>", "B"], "crashes": [3, 4]}
    view = cw.MapView(sites, "crashes", label="name")
    view.save_html(tmp_path / "map.html")
    page = (tmp_path / "map.html").read_text()
    assert view._content["shapes"]["text"] in page
    assert "</script><b>" not in page
    assert json.loads(view._content["rows"]["text"]) == ["12", ["</script><b>: 3", "B: 4"]]
