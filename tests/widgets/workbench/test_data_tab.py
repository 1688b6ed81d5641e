"""Preparing a table without code, and taking back what the reader decided."""

import json

import numpy as np
import pandas as pd
import pytest

import crashwidgets as cw
from helpers import shared_file

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

LEGS = pd.DataFrame(
    {
        "junction": list("AABBCCDD"),
        "aadt": [9000, 400, 700, 5000, 800, 900, 3000, 200],
        "speed": [50, 50, 9, 9, 70, 70, 80, 80],
        "control": ["stop", "stop", "yield", "yield", "signal", "signal", "stop", "stop"],
        "crashes": [3, 3, 1, 1, 0, 0, 7, 7],
    }
)


@pytest.fixture
def tab(press):
    """Open a workbench, and give its Data tab with a way to press things that must succeed."""

    def open_tab(data=None):
        bench = cw.Workbench(data)
        panel = bench._panel("Data")

        def do(action, *buffers, **arguments):
            reply = press(panel, action, *buffers, **arguments)
            assert panel.error == ""
            return reply

        return bench.study, panel, do

    return open_tab


def repeated_by_its_code(study, tmp_path):
    study.save(tmp_path / "work.cwb")
    again = cw.Study.load(tmp_path / "work.cwb")
    assert [step.description for step in again.steps] == [step.description for step in study.steps]
    again.to_notebook(tmp_path / "work.ipynb")
    names = {}
    for cell in json.loads((tmp_path / "work.ipynb").read_text())["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    return names["data"]


def test_steps_are_taken_written_as_code_and_undone(tab, tmp_path):
    study, panel, do = tab(LEGS)
    assert do("column_values", at=0, column="speed")[0]["levels"] == ["9", "50", "70", "80"]
    forms = [
        {"kind": "mark_unknown", "column": "speed", "levels": ["9"]},
        {"kind": "to_sites", "site": ["junction"]},
        {"kind": "derive", "name": "total", "expression": "aadt + aadt_minor"},
        {"kind": "regroup", "column": "control", "levels": ["stop", "yield"], "name": "sign"},
        {"kind": "filter", "column": "total", "low": 2000},
    ]
    for at, form in enumerate(forms):
        do("add_step", form=form, at=at)
    assert study.data[["total", "control", "crashes"]].to_numpy().tolist() == [
        [9400, "sign", 3],
        [5700, "sign", 1],
        [3200, "sign", 7],
    ]
    assert study.data["speed"].isna().tolist() == [False, True, False]
    assert panel._live["totals"] == "3 rows, with 11 crashes"
    pd.testing.assert_frame_equal(repeated_by_its_code(study, tmp_path), study.data)
    for at in (0, 2, 2, 1, 0):
        do("undo_step", at=at)
    pd.testing.assert_frame_equal(study.data, LEGS)


def test_the_users_own_count_and_length_are_added_up_over_a_sites_pieces(tab):
    study, _, do = tab(pd.DataFrame({"road": list("AABB"), "p": [1.0, 2.0, 0.5, 3.0], "q": [3, 1, 0, 4]}))
    study.set_roles(target="q", length="p")
    do("add_step", form={"kind": "to_sites", "site": ["road"]}, at=0)
    assert study.data[["p", "q"]].to_numpy().tolist() == [[3, 4], [3.5, 4]]


def test_a_filter_works_at_its_own_place(tab):
    study, panel, do = tab(LEGS)
    do("add_step", form={"kind": "to_sites", "site": ["junction"]}, at=0)
    assert "aadt_minor" not in do("step_choices", at=0)[0]["columns"]
    do("add_step", form={"kind": "filter", "column": "aadt", "high": 850}, at=0)
    assert study.data["aadt"].tolist() == [400, 700, 800, 200]
    do("add_step", form={**panel._content["steps"][0]["form"], "high": 500}, at=0, replacing=True)
    assert (study.data["junction"].tolist(), len(study.steps)) == (["A", "D"], 2)


def test_a_step_that_a_later_one_needs_is_not_undone(tab, press):
    study, panel, do = tab(LEGS)
    study.set_roles(traffic="speed")
    do("add_step", form={"kind": "derive", "name": "twice", "expression": "2 * aadt"}, at=0)
    do("add_step", form={"kind": "filter", "column": "twice", "low": 1000}, at=1)
    press(panel, "undo_step", at=0)
    assert "a later step would fail: Keep the rows in which twice" in panel.error
    assert (len(study.steps), study.roles["traffic"]) == (2, "speed")
    press(panel, "add_step", form={"kind": "derive", "name": " ", "expression": "1"}, at=2)
    assert panel.error == "Give the new column a name."


def test_a_panel_does_not_keep_the_total_or_the_years_of_the_whole_period(tab):
    counts = np.random.default_rng(0).poisson(3, (30, 2))
    wide = pd.DataFrame(counts, columns=["crashes_2019", "crashes_2020"])
    study, _, do = tab(wide.assign(id=[f"S{i}" for i in range(30)], total=counts.sum(axis=1), years=2))
    study.set_roles(target=None, duration=None)
    study.set_roles(target="total", duration="years")
    do("add_step", form={"kind": "to_panel", "series": do("step_choices", at=0)[0]["series"], "site": ["id"]}, at=0)
    assert [study.roles[role] for role in ("target", "site", "year", "duration")] == ["crashes", "id", "year", None]
    assert study.data["crashes"].sum() == counts.sum()


def test_crash_records_are_uploaded_counted_and_undone(tab, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    roads = pd.DataFrame({"route": "N1", "start": [0.0, 2.0], "end": [2.0, 5.0]})
    study, panel, do = tab(roads)
    content = b"route,milepost,year\nN1,0.4,2020\nN1,2.5,2021\nN1,3.5,2021\nN1,9.5,2020\nN1,1.5,2020\n"
    do("begin_upload", name="crashes.csv", size=len(content))
    do("upload_chunk", content, offset=0)
    do("count_records", path=do("keep_upload")[0])
    assert study.data[["crashes", study.roles["duration"]]].to_numpy().tolist() == [[2, 2], [2, 2]]
    assert panel._live["placement"]["placed"] == "4 of 5 records counted on a site; 1 not."
    assert [row[1] for row in panel._live["placement"]["reasons"]["rows"]] == ["1"]
    assert b"9.5" in do("download_unplaced")[1]
    pd.testing.assert_frame_equal(repeated_by_its_code(study, tmp_path), study.data)
    do("undo_step", at=0)
    assert (study.steps, study.roles["duration"]) == ([], None)


def test_the_sample_network_has_twelve_records_on_no_site(tab):
    _, panel, do = tab()
    do("open_sample", name="load_network")
    assert panel._live["placement"]["placed"].endswith("; 12 not.")


def test_layers_are_chosen_for_the_roads_and_for_their_crashes(tab):
    file = str(shared_file("data", "networks", "albany", "albany.gpkg"))
    study, panel, do = tab(file)
    do("reread", name="layer", value="roads")
    do("count_records", path=file, within=30)
    assert "crashes" in panel._content["question"]["choices"]
    do("answer", answer="crashes")
    assert (len(study.data), study.data["crashes"].sum(), panel._content["question"]) == (4159, 2706, None)


def test_rows_have_their_spreadsheet_numbers_and_a_left_out_one_can_be_kept(tab, tmp_path):
    lines = ["Rural roads", "site,length,aadt,crashes", "A,1.5,900,3", "B,0,1200,1", "C,2.5,700,4", "Total,4,,8"]
    (tmp_path / "roads.csv").write_text("\n".join(lines))
    study, panel, do = tab(tmp_path / "roads.csv")
    do("add_step", form={"kind": "filter", "column": "crashes", "high": 3}, at=0)
    do("undo_step", at=0)
    do("add_step", form={"kind": "derive", "name": "density", "expression": "crashes / length"}, at=0)
    study.set_roles(traffic="density")
    assert panel.wait(60)
    assert [row[3] for row in panel._live["problems"]["rows"] if row[0] == "length"] == ["4"]
    assert "(spreadsheet row 4)" in panel._content["steps"][0]["warnings"][0]
    reading = panel._content["reading"]
    assert [row["row"] for row in reading["left_out"]] == [1, 6]
    assert reading["decisions"]
    assert not any("=" in decision for decision in reading["decisions"])

    do("keep_row", row=6, keep=True)
    assert (study.data["site"].tolist(), study.roles["traffic"]) == (["A", "B", "C", "Total"], "density")
    do("keep_row", row=6, keep=False)
    do("reread", name="left_out", value="4")
    assert study.data["site"].tolist() == ["A", "C"]
    do("read_columns_as", name="text", columns=["aadt"])
    assert study.data["aadt"].tolist() == ["900", "700"]


def test_another_sheet_takes_out_the_steps_that_no_longer_apply(tab, tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        LEGS.to_excel(book, sheet_name="legs", index=False)
        LEGS.drop(columns="speed").to_excel(book, sheet_name="other", index=False)
    study, panel, do = tab(tmp_path / "book.xlsx")
    study.filter("speed", low=50)
    study.filter("aadt", low=1000)
    do("reread", name="sheet", value="other")
    assert study.data["aadt"].tolist() == [9000, 5000, 3000]
    assert "no longer applies" in panel._content["warnings"][0]


def test_a_readers_error_points_to_a_control_and_not_to_a_keyword(tab, press, tmp_path):
    (tmp_path / "doubt.csv").write_text("length;crashes\n1,250;1\n2,500;0\n3.125;2\n")
    study, panel, do = tab()
    press(panel, "open_file", path=str(tmp_path / "doubt.csv"))
    assert "decimal mark" in panel.error
    assert "=" not in panel.error
    do("reread", name="decimal", value=",")
    assert study.data["length"].tolist() == [1.25, 2.5, 3125]


def test_the_variables_are_summarised_once_they_are_in_view(tab):
    _, panel, _ = tab(LEGS)
    assert panel.wait(60)
    assert panel._survey is None
    panel._exploring = True
    assert panel.wait(60)
    assert [row[0] for row in panel._survey["variables"]["rows"]] == list(LEGS)
    assert panel._distribution


def test_an_unknown_coordinate_system_is_asked_for(tab, tmp_path):
    import geopandas

    records = cw.datasets.load_crash_records().dropna().head(200)
    points = geopandas.points_from_xy(records["longitude"], records["latitude"], crs=4326).to_crs(3857)
    pd.DataFrame({"x": points.x, "y": points.y}).to_csv(tmp_path / "crashes.csv", index=False)
    study, panel, do = tab(cw.datasets.load_network())
    do("count_records", path=str(tmp_path / "crashes.csv"))
    assert "coordinate system" in panel._content["question"]["text"]
    do("answer", answer="EPSG:3857")
    assert study.data["crashes"].sum() > 190
