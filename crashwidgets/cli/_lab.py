"""``crashwidgets lab``: JupyterLab, on its launcher or on a workbench."""

import argparse
import os
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

FOLDER = "crashwidgets-notebooks"


def add_command(commands: Any) -> argparse.ArgumentParser:
    """Declare the command and its options."""
    lab = commands.add_parser(
        "lab",
        help="open JupyterLab, ready for a workbench, the tour or the exercises",
        description="Copy the notebooks to a working folder, without touching any that are there, and open JupyterLab.",
        epilog="Any other option, such as --port=8890 or --no-browser, goes to JupyterLab.",
        allow_abbrev=False,
    )
    lab.add_argument("file", nargs="?", type=Path, help="a table or a saved workbench to open")
    lab.add_argument("--dir", type=Path, default=Path(FOLDER), help="the working folder (%(default)s)")
    return lab


def run(lab: argparse.ArgumentParser, arguments: argparse.Namespace, for_jupyter: list[str]) -> int:
    """Fill the working folder, and serve JupyterLab until it is stopped."""
    if arguments.file and not arguments.file.is_file():
        lab.error(f"there is no file at {str(arguments.file)!r}")
    folder = arguments.dir.expanduser().resolve()
    try:
        copy_notebooks(folder)
        notebook = _write_workbench(folder, arguments.file.resolve()) if arguments.file else None
    except OSError as error:
        lab.error(f"cannot write to {str(folder)!r} ({error.strerror}). Choose another folder with --dir")
    _serve(folder, notebook, for_jupyter)
    return 0


def join_values(argv: Sequence[str]) -> list[str]:
    """Turn ``--port 8890`` into ``--port=8890``, or the value would be taken for the file."""
    words = iter(argv)
    return [f"{word}={next(words, '')}" if word in ("--port", "--ip", "--browser") else word for word in words]


def copy_notebooks(folder: Path) -> None:
    """Copy the tour, the exercises and the studies, but never over a file that is there."""
    package = Path(__file__).resolve().parents[1]
    # A wheel carries the notebooks inside the package; a checkout has them beside it.
    source = package / "notebooks" if (package / "notebooks").is_dir() else package.parent / "notebooks"
    for path in sorted([*source.rglob("*.ipynb"), *source.rglob("*.py")]):
        copy = folder / path.relative_to(source)
        if not copy.exists() and ".ipynb_checkpoints" not in path.parts:
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)


def _write_workbench(folder: Path, file: Path) -> Path:
    """Write a notebook that opens a workbench on the file, unless the same one is there, unedited, from before."""
    import nbformat

    from .._words import unused_name
    from ..study._code import RUN_ALL, new_notebook

    sources = [
        f"If no workbench shows below: {RUN_ALL}",
        f"import crashwidgets as cw\n\nbench = cw.Workbench({str(file)!r})\nbench",
    ]

    def is_ours(path: Path) -> bool:
        try:
            return [cell.source for cell in nbformat.read(path, 4).cells if cell.source] == sources
        except (ValueError, nbformat.ValidationError):
            return False

    taken = {path.stem for path in folder.glob("*.ipynb") if path.stem.startswith(file.stem) and not is_ours(path)}
    notebook = folder / f"{unused_name(f'{file.stem} workbench', taken)}.ipynb"
    nbformat.write(
        new_notebook([nbformat.v4.new_markdown_cell(sources[0]), nbformat.v4.new_code_cell(sources[1])]), notebook
    )
    return notebook


def _serve(folder: Path, notebook: Path | None, options: list[str]) -> None:
    print("Starting JupyterLab…", flush=True)
    from jupyterlab.labapp import LabApp

    server = LabApp.initialize_server(argv=_server_arguments(folder, notebook, options))
    if notebook:
        server.io_loop.run_sync(lambda: _run_notebook(server, notebook))
    server.io_loop.add_callback(print, _welcome(server.display_url.split()[-1], notebook), flush=True)
    server.start()


def _server_arguments(folder: Path, notebook: Path | None, options: list[str]) -> list[str]:
    defaults = {"ServerApp.root_dir": str(folder)}
    if notebook:
        # The notebook is what the browser opens, and the default address is what is printed for use without one.
        defaults["LabApp.default_url"] = f"/lab/tree/{quote(notebook.name)}"
    # A container often has no user but root. The server still asks for its token, and listens only where it is told to.
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    if is_root and "--allow-root" not in options:
        defaults["ServerApp.allow_root"] = "True"
    given = {option.removeprefix("--").split("=")[0] for option in options}
    own = [f"--{name}={value}" for name, value in defaults.items() if name not in given]
    return [str(notebook), *own, *options] if notebook else [*own, *options]


def _welcome(address: str, notebook: Path | None) -> str:
    step = (
        "Press Analyse, or go to the Fit tab." if notebook else "Press Crash workbench to begin, or Tour for a lesson."
    )
    return (
        f"\ncrashwidgets is ready. If no browser has opened, go to\n\n    {address}\n\n{step} Ctrl+C here stops it.\n"
    )


async def _run_notebook(server: Any, path: Path) -> None:
    """Run a notebook in the kernel that JupyterLab will attach to it, so that it opens with its widget alive."""
    import nbformat
    from nbclient import NotebookClient

    session = await server.session_manager.create_session(path.name, path.name, "notebook", "python3")
    kernel = server.kernel_manager.get_kernel(session["kernel"]["id"])
    client = NotebookClient(nbformat.read(path, 4), kernel, allow_errors=True, store_widget_state=False, timeout=None)
    notebook = await client.async_execute()
    client.kc.stop_channels()  # type: ignore[union-attr]
    server.contents_manager.notary.sign(notebook)
    nbformat.write(notebook, path)
