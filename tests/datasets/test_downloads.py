"""Every download here goes to a server that the test starts on the loopback address."""

import dataclasses
import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pandas as pd
import pytest

import crashwidgets as cw
from crashwidgets.datasets import _download, _real
from helpers import shared_file

# Made-up segments, in the layout of the Montana file.
SEGMENTS = b"""SEGMENT_KEY,CORRIDOR,DEPT_ID,SEC_LNT_MI,SIGNED_ROUTE,TOTAL_CRASHES,TYC_AADT
C1_a,C1,I-90,1.5,I-90,22,5640.0
C1_b,C1,S-229,0.25,,0,310.5
C2_a,C2,N-1,3.0,US 2,7,1200.0
"""


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        self.send_response(self.server.status)
        self.send_header("Content-Length", str(len(self.server.content) + self.server.missing_bytes))
        self.end_headers()
        self.wfile.write(self.server.content)

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(monkeypatch, tmp_path):
    server = HTTPServer(("127.0.0.1", 0), Handler)
    server.requests, server.status, server.content, server.missing_bytes = [], 200, SEGMENTS, 0
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    monkeypatch.setattr(_download, "HOST", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("CRASHWIDGETS_DATA", str(tmp_path / "cache"))
    yield server
    server.shutdown()
    server.server_close()


@pytest.fixture
def source(monkeypatch):
    source = dataclasses.replace(_real.MONTANA, sha256=hashlib.sha256(SEGMENTS).hexdigest())
    monkeypatch.setattr(_real, "MONTANA", source)
    return source


def test_a_file_is_downloaded_once_and_tidied(server, source, tmp_path):
    roads = cw.datasets.fetch_montana()
    assert roads["system"].tolist() == ["Interstate", "Secondary", "National highway"]
    assert roads[["length", "years", "crashes"]].to_numpy().tolist() == [[1.5, 5, 22], [0.25, 5, 0], [3, 5, 7]]
    assert "Montana Free Press" in roads.attrs["credit"]
    assert "simulated" not in roads.attrs
    pd.testing.assert_frame_equal(cw.datasets.fetch_montana(), roads)
    assert server.requests == [f"/{source.repository}/{source.commit}/{source.path}"]
    assert (tmp_path / "cache" / source.name).read_bytes() == SEGMENTS


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"status": 404}, "answered 404"),
        ({"content": b"<html>Sign in</html>"}, "wrong SHA-256"),
        ({"missing_bytes": 100}, "could not be downloaded"),
    ],
)
def test_a_failed_download_says_why_and_leaves_nothing(server, source, tmp_path, fault, cause):
    vars(server).update(fault)
    with pytest.raises(cw.DataError, match=cause):
        cw.datasets.fetch_montana(tmp_path)
    assert not list(tmp_path.iterdir())


def test_offline_the_message_says_what_to_put_where_and_that_works(server, source, tmp_path):
    server.shutdown()
    server.server_close()
    folder = tmp_path / "my data"
    with pytest.raises(cw.DataError, match="cannot be reached") as caught:
        cw.datasets.fetch_montana(folder)
    assert source.address in str(caught.value)
    assert str(folder) in str(caught.value)
    (folder / source.name).write_bytes(SEGMENTS)
    assert len(cw.datasets.fetch_montana(folder)) == 3


def test_download_false_makes_no_request(server, source):
    with pytest.raises(cw.DataError, match="has not been downloaded"):
        cw.datasets.fetch_montana(download=False)
    assert server.requests == []


def test_an_edited_copy_is_neither_used_nor_replaced(source, tmp_path):
    edited = SEGMENTS.replace(b",22,", b",2,")
    (tmp_path / source.name).write_bytes(edited)
    with pytest.raises(cw.DataError, match="SHA-256 differs"):
        cw.datasets.fetch_montana(tmp_path)
    assert (tmp_path / source.name).read_bytes() == edited


def test_a_folder_that_cannot_be_made_is_blamed(source, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(cw.DataError, match="folder cannot be written"):
        cw.datasets.fetch_montana(tmp_path / "file" / "data")


@pytest.mark.parametrize("source", [_real.WASHINGTON, _real.MONTANA, _real.PEDESTRIANS], ids=lambda s: s.name)
def test_pins_are_the_listed_ones(source):
    assert " | ".join(dataclasses.astuple(source)) in shared_file("data", "README.md").read_text()


def fetch_published(server, name):
    server.content = shared_file("data", "as-published", getattr(_real, name.upper()).name).read_bytes()
    return getattr(cw.datasets, f"fetch_{name}")()


def test_washington_equals_the_table_that_r_wrote(server):
    roads = fetch_published(server, "washington")
    expected = pd.read_csv(shared_file("data", "washington_roads.csv"), dtype={"ID": str})
    assert roads["site"].tolist() == expected["ID"].tolist()
    assert roads[["year", "aadt", "length", "speed50", "shoulder04", "crashes"]].to_numpy(float) == pytest.approx(
        expected[["Year", "AADT", "Length", "speed50", "ShouldWidth04", "Total_crashes"]].to_numpy(float)
    )


def test_montana_equals_the_independent_tidy_copy(server):
    roads = fetch_published(server, "montana").set_index("site")
    expected = pd.read_csv(shared_file("data", "montana.csv"), index_col="segment").loc[roads.index]
    assert len(roads) == 3398
    assert roads["system"].str[0].tolist() == expected["system"].tolist()
    # That copy rounds traffic to one decimal.
    assert roads[["aadt", "length", "years", "crashes"]].to_numpy() == pytest.approx(
        expected[["aadt", "length_mi", "years", "crashes"]].to_numpy(), abs=0.051
    )


def test_pedestrians_keeps_every_row_and_crash(server):
    crossings = fetch_published(server, "pedestrians")
    published = pd.read_csv(shared_file("data", "as-published", "crash_intersection_data.csv"))
    assert (len(crossings), crossings["site"].nunique()) == (410, 409)
    assert crossings["crashes"].tolist() == published["sum_totalcrash"].tolist()
    assert crossings["intersection_type"].tolist() == published["int_type"].tolist()
    assert (crossings["aadt_major"] >= crossings["aadt_minor"]).all()
