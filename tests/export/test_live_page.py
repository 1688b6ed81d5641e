import base64
import hashlib
import json
from html.parser import HTMLParser

import pytest

import crashwidgets as cw
from crashwidgets.widgets.base._snapshot import save_page, snapshot

AWKWARD = "</script><!-- <b>speed</b> & \u2028"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts = [], {}
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, text):
        if self.tags and text.strip():
            self.texts.setdefault(self.tags[-1][0], []).append(text)


@pytest.fixture
def view(highways):
    return cw.WhatIf(cw.M5Tree("crashes ~ . - site - year").fit(highways.rename(columns={"speed_98": AWKWARD})))


def test_a_snapshot_holds_the_views_inside_and_no_script(view):
    saved = json.loads(json.dumps(snapshot(view), allow_nan=False))
    root = saved["widgets"][saved["root"]]
    assert saved["widgets"][root["_content"]["tree"]]["_content"] is not None
    assert not {"_bundle", "_esm"} & root.keys()


def test_a_page_keeps_text_as_text_and_allows_only_its_own_script(view, tmp_path):
    save_page(view, tmp_path / "page.html", AWKWARD)
    page = Page(tmp_path / "page.html")
    data, script = page.texts["script"]
    assert json.loads(data) == snapshot(view)
    assert page.texts["h1"] == [AWKWARD]
    assert "b" not in dict(page.tags)
    policy = next(attributes["content"] for _, attributes in page.tags if "http-equiv" in attributes)
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    assert policy.startswith(f"default-src 'none'; script-src 'sha256-{digest}';")


def test_an_empty_view_is_not_saved(tmp_path):
    with pytest.raises(cw.DataError, match="No model yet"):
        save_page(cw.WhatIf(), tmp_path / "page.html", "")
    assert not list(tmp_path.iterdir())
