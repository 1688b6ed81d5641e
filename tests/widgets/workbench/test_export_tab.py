"""The Export tab's title, author and live views."""

import re
import sys

import pytest

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_the_report_takes_the_typed_title_and_its_live_views_hold_only_the_first_site(bench, press, monkeypatch):
    monkeypatch.setitem(sys.modules, "vl_convert", None)
    offered = [file["kind"] for file in bench._panel("Export")._content["files"]]
    assert offered[:3] == ["report", "excel", "ranking"]
    assert not {"model", "layer", "fits"} & set(offered)
    bench.fit_panel.run()
    panel = bench._panel("Export")
    press(panel, "set_title", title=" Highways ")
    press(panel, "set_author", author="Safety section")
    report = press(panel, "download", kind="report", live=True)[1].decode()
    assert "<h1>Highways</h1>" in report
    assert "<b>Safety section</b>" in report
    views = re.findall(r'<div class="cw-live"><script type="application/json">(\{"version.*?)</script>', report)
    assert len(views) == 2
    named = {site for site in bench.data["site"] if re.search(rf"\b{site}\b", " ".join(views))}
    assert named == {bench.ranking.index[0]}
    assert press(panel, "download", kind="fits")[1].startswith(b"PK")
