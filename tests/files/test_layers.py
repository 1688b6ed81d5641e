"""GIS layers, in and out. GDAL writes the files that are read, and reads those that are written."""

import json
import sqlite3
import zipfile
from contextlib import closing

import geopandas
import numpy as np
import pandas as pd
import pytest
from shapely import LineString

import crashwidgets as cw
from crashwidgets._errors import collect_warnings
from crashwidgets.export._layer import to_layer
from crashwidgets.tables._columns import inspect_column
from helpers import shared_file

LINES = [LineString([(500_000 + 100 * i, 4_940_000), (500_100 + 100 * i, 4_940_050)]) for i in range(3)]
ROADS = geopandas.GeoDataFrame(
    {"site": ["007", "012", "014"], "town": ["Río", "Łódź", None], "rate": ["1.5", "", "0.25"], "crashes": [3, 0, 12]},
    geometry=LINES,
    crs=32610,
)
POINTS = geopandas.GeoDataFrame({"year": [2020]}, geometry=geopandas.points_from_xy([-123.0], [44.6]), crs=4326)


def read(file, **options):
    with collect_warnings() as warnings:
        return cw.read_table(file, **options), " ".join(warnings)


def zipped(folder, file):
    with zipfile.ZipFile(file, "w") as archive:
        for part in sorted(folder.glob("*.???")):
            if part != file:
                archive.write(part, f"../data/{part.name}")
    return file


@pytest.mark.parametrize("name", ["a.gpkg", "a.geojson", "a.shp", "a.zip"])
def test_each_format_gives_the_same_layer(tmp_path, name):
    ROADS.to_file(tmp_path / name.replace("zip", "shp"))
    file = zipped(tmp_path, tmp_path / name) if name == "a.zip" else tmp_path / name
    if name != "a.shp":
        file = file.rename(tmp_path / 'an "upload"!.tmp')
    table, warnings = read(file)
    assert list(table) == list(ROADS)
    assert table.crs.to_epsg() == 32610
    assert table.geometry.tolist() == LINES
    assert table["site"].tolist() == ["007", "012", "014"]
    assert table["town"].dropna().tolist() == ["Río", "Łódź"]
    np.testing.assert_array_equal(table["rate"], [1.5, np.nan, 0.25])
    assert table["crashes"].dtype == np.int64
    assert table.attrs["read"]["layers"] == ["a"]
    assert not warnings
    assert read(file, text=["crashes"], numbers="site")[0].loc[0, ["site", "crashes"]].tolist() == [7, "3"]


@pytest.mark.parametrize("name", ["both.gpkg", "both.zip"])
def test_of_several_layers_the_lines_are_read_and_the_others_named(tmp_path, name):
    for layer, table in [("crashes", POINTS), ("roads", ROADS)]:
        table.to_file(tmp_path / (name if "gpkg" in name else f"{layer}.shp"), layer=layer)
    file = tmp_path / name if "gpkg" in name else zipped(tmp_path, tmp_path / name)
    table, warnings = read(file)
    assert (table.attrs["read"]["layer"], table.attrs["read"]["layers"]) == ("roads", ["crashes", "roads"])
    assert "For another ('crashes'), pass layer=" in warnings
    assert read(file, layer=1)[0]["year"].tolist() == read(file, layer="crashes")[0]["year"].tolist() == [2020]
    with pytest.raises(cw.DataError, match="Did you mean 'roads'"):
        read(file, layer="road")


@pytest.mark.parametrize("name", ["a.gpkg", "a.geojson", "a.shp", "a.zip"])
@pytest.mark.parametrize("start", ["", "<!-- note -->", '{"a": 1}'])
def test_a_file_that_names_another_is_refused(tmp_path, name, start):
    ROADS.to_file(tmp_path / "a.shp")
    POINTS.to_file(other := tmp_path / "other.geojson")
    link = f"<OGRVRTLayer name='other'><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>"
    (tmp_path / name.replace("zip", "shp")).write_text(f"{start}<OGRVRTDataSource>{link}</OGRVRTDataSource>")
    with pytest.raises(cw.DataError):
        read(zipped(tmp_path, tmp_path / name) if name == "a.zip" else tmp_path / name)


def test_a_linked_coordinate_system_is_not_opened(tmp_path):
    (tmp_path / "system.wkt").write_text(ROADS.crs.to_wkt())
    link = {"type": "link", "properties": {"href": (tmp_path / "system.wkt").as_uri(), "type": "ogcwkt"}}
    (tmp_path / "a.geojson").write_text(json.dumps(json.loads(ROADS.to_json()) | {"crs": link}))
    table, warnings = read(tmp_path / "a.geojson")
    assert table.crs is None
    assert "never followed" in warnings
    ROADS.to_file(tmp_path / "a.shp")
    (tmp_path / "a.prj").write_text(f"+proj=longlat +nadgrids={tmp_path / 'grid.gsb'}")
    with pytest.raises(cw.DataError, match="refers to another file"):
        read(tmp_path / "a.shp")


def test_views_and_virtual_tables_of_a_geopackage_are_not_read(tmp_path):
    ROADS.to_file(file := tmp_path / "a.gpkg", layer="roads")
    POINTS.to_file(other := tmp_path / "other.geojson")
    with closing(sqlite3.connect(file)) as database:
        database.executescript(
            f"""PRAGMA writable_schema = ON;
            CREATE VIEW query AS SELECT * FROM roads;
            INSERT INTO sqlite_master VALUES
                ('table', 'link', 'link', 0, 'CREATE VIRTUAL TABLE link USING VirtualOGR(''{other}'')');
            INSERT INTO gpkg_contents (table_name, data_type) VALUES ('query', 'attributes'), ('link', 'attributes');"""
        )
    before = file.read_bytes()
    table, warnings = read(file)
    assert table.attrs["read"]["layers"] == ["roads"]
    assert "'query', 'link'" in warnings
    with pytest.raises(cw.DataError, match="no layer 'link'"):
        read(file, layer="link")
    assert file.read_bytes() == before


def test_a_bad_shape_costs_only_itself_and_metres_are_not_taken_for_degrees(tmp_path):
    layer = json.loads(ROADS.to_json(drop_id=True))
    del layer["crs"]
    layer["features"][1]["geometry"]["coordinates"] = [[1, 2]]
    (tmp_path / "a.json").write_text(json.dumps(layer))
    table, warnings = read(tmp_path / "a.json")
    assert table.geometry.tolist() == [LINES[0], None, LINES[2]]
    assert table.crs is None
    assert "in 1 row (index 1)" in warnings


def test_a_shapefile_needs_its_own_parts(tmp_path):
    ROADS.to_file(tmp_path / "a.shp")
    POINTS.to_file(tmp_path / "b.shp")
    (tmp_path / "b.dbf").replace(tmp_path / "a.dbf")
    with pytest.raises(cw.DataError, match="3 shapes for 1 record"):
        read(tmp_path / "a.shp")
    with pytest.raises(cw.DataError, match=r"lacks its \.dbf"):
        read(tmp_path / "b.shp")


@pytest.mark.parametrize("name", ["a.gpkg", "a.geojson", "a.shp"])
def test_layers_have_the_limit_on_rows(tmp_path, monkeypatch, name):
    ROADS.to_file(tmp_path / name)
    monkeypatch.setattr("crashwidgets.tables._limits.ROWS", 2)
    with pytest.raises(cw.DataError, match="3 rows; the limit is 2"):
        read(tmp_path / name)


@pytest.mark.parametrize("name", ["out.gpkg", "out.geojson"])
def test_a_result_is_written_with_its_index(tmp_path, name):
    result = ROADS.set_index("site").assign(fid=[7, 7, 8], Crashes=0.5, area=pd.Categorical(["a", None, "b"]))
    to_layer(pd.DataFrame(result), tmp_path / name)
    back = geopandas.read_file(tmp_path / name)
    assert list(back) == ["site", "town", "rate", "crashes", "fid", "Crashes 2", "area", "geometry"]
    assert back.loc[1, ["site", "town", "fid"]].tolist() == ["012", "Łódź", 7]
    assert back["area"].isna().tolist() == [False, True, False]
    assert back.crs.to_epsg() == (32610 if "gpkg" in name else 4326)
    assert back.to_crs(32610).geom_equals_exact(ROADS.geometry, 0.01).all()
    for table, cause in [(pd.DataFrame({"a": [1]}), "no geometry"), (3, "A table is needed")]:
        with pytest.raises(cw.DataError, match=cause):
            to_layer(table, tmp_path / name)
    assert [file.name for file in tmp_path.iterdir()] == [name]


def test_geometry_is_no_input():
    assert inspect_column(ROADS["geometry"])[0] is None
    with pytest.raises(cw.DataError, match="shapes of a layer"):
        cw.Poisson("crashes ~ geometry").fit(ROADS)


def test_the_published_layers():
    roads, _ = read(shared_file("data", "networks", "montana", "roads.geojson"))
    assert (len(roads), roads["PER_100M_VMT"].dtype, roads["PER_100M_VMT"].isna().sum()) == (3398, float, 1)
    crashes, _ = read(shared_file("data", "networks", "albany", "albany.gpkg"), layer="crashes")
    assert (len(crashes), crashes.crs.to_epsg(), (crashes["crash_severity"] == "K").sum()) == (2709, 32610, 14)
    earlier, _ = read(shared_file("data", "networks", "albany", "crashes_2014-2018.zip"))
    assert (len(earlier), earlier.crs.to_epsg(), earlier["year"].min()) == (3115, 4326, 2014)
