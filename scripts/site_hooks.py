"""MkDocs hooks: the site's menu comes from the manual's contents page, and its Python reference from the docstrings."""

import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File

from scripts.make_api_reference import SECTIONS, full_pages


def on_config(config: Any) -> None:
    contents = Path(config.docs_dir, "README.md").read_text(encoding="utf-8")
    config.nav = [{"Contents": "README.md"}]
    for section in contents.split("\n## ")[1:]:
        pages = re.findall(r"^\| \[(.+?)\]\((.+?)\)", section, re.MULTILINE)
        config.nav.append({section.partition("\n")[0]: [{title: path} for title, path in pages]})
    config.nav.append({"Python": [{title: _path(room)} for room, title in SECTIONS.items()]})


def on_files(files: Any, config: Any) -> None:
    for room, text in full_pages().items():
        files.append(File.generated(config, _path(room), content=text))


def _path(room: str) -> str:
    return f"python/{room.strip('_')}.md"
