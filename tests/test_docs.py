"""The manual's examples run, its links lead somewhere, it builds as a site, and the API reference is current."""

import doctest
import importlib
import pkgutil
import re
import subprocess
import sys

import pytest

import crashwidgets as cw
from helpers import ROOT

DOCS = ROOT / "docs"
CONTENTS = DOCS / "README.md"
TUTORIAL = DOCS / "tutorial/first-programme.md"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
MODULES = [module.name for module in pkgutil.walk_packages(cw.__path__, "crashwidgets.")]
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def name(page):
    return page.relative_to(ROOT).as_posix()


def run(page):
    """Run a page's Python, and return the names that it defines."""
    names = {"cw": cw}
    for block in re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE):
        exec(compile(block, str(page), "exec"), names)
    return names


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL | re.MULTILINE)


def anchors(page):
    """Name a page's headings as GitHub does."""
    headings = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """Give the file and the anchor of each link within the repository."""
    found = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", re.sub(r"`[^`]*`", "", prose(page)))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in found]


def broken_links(page):
    return [(to, anchor) for to, anchor in links(page) if not to.exists() or (anchor and anchor not in anchors(to))]


@pytest.mark.parametrize("page", [page for page in PAGES if page != TUTORIAL], ids=name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run(page)


def test_the_tutorial_runs_and_quotes_what_it_gives(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = run(TUTORIAL)
    study, programme = names["study"], names["programme"]
    first, cost = study.ranking.iloc[0], programme["cost"].sum()
    figures = [
        study.assessment.verdict,
        f"The first site, {study.ranking.index[0]},",
        *(f"| {kind.title()} | {first[f'{kind}_per_year']:.2f} |" for kind in ("predicted", "expected", "excess")),
        f"buys {len(programme)} projects, which would save about {programme['saved'].sum():.1f} crashes",
        f"cost {cost:,.0f}, and return {programme['benefit'].sum() / cost:.2f} times",
    ]
    text = " ".join(prose(TUTORIAL).split())
    assert [figure for figure in figures if figure not in text] == []


def test_links_and_their_anchors_resolve():
    assert {name(page): broken for page in PAGES if (broken := broken_links(page))} == {}


def test_a_broken_link_is_noticed(tmp_path):
    page = tmp_path.resolve() / "page.md"
    page.write_text("# Is it `so`?\n[a](#is-it-so) [b](page.md#gone) [c](gone.md)")
    assert broken_links(page) == [(page, "gone"), (page.with_name("gone.md"), "")]


def test_the_contents_list_every_page_and_every_picture_is_shown():
    assert set(DOCS.rglob("*.md")) - {to for to, _ in links(CONTENTS)} == {CONTENTS}
    assert set(DOCS.glob("images/*")) - {to for page in PAGES for to, _ in links(page)} == set()


def test_the_code_names_only_pages_that_exist():
    folders = ("crashwidgets", "benchmarks", "scripts", "notebooks")
    files = [file for folder in folders for kind in ("py", "ipynb") for file in (ROOT / folder).rglob(f"*.{kind}")]
    named = {path for file in files for path in re.findall(r"docs/[\w/-]+\.md", file.read_text(encoding="utf-8"))}
    assert named
    assert [path for path in named if not (ROOT / path).exists()] == []


def test_the_site_builds_and_loads_nothing_from_the_network(tmp_path):
    pytest.importorskip("material")
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path]
    built = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert built.returncode == 0, built.stderr
    assert "python/safety.html#empirical_bayes" in (tmp_path / "search/search_index.json").read_text(encoding="utf-8")
    outside = re.compile(r"<(?:script|link|img)[^>]+(?:src|href)=\"(?:https?:)?//")
    assert [page for page in tmp_path.rglob("*.html") if outside.search(page.read_text(encoding="utf-8"))] == []


def test_docstring_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    results = [doctest.testmod(importlib.import_module(module)) for module in MODULES]
    assert sum(result.failed for result in results) == 0
    assert sum(result.attempted for result in results) > 100


def test_the_api_reference_is_current():
    from scripts.make_api_reference import reference

    assert (DOCS / "api.md").read_text(encoding="utf-8") == reference(), "run scripts/make_api_reference.py"
