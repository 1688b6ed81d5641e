"""``crashwidgets lab``: JupyterLab, on the tour or on a workbench."""

import argparse
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote


def add_command(commands: Any) -> argparse.ArgumentParser:
    """Declare the command and its options."""
    lab = commands.add_parser(
        "lab",
        help="open JupyterLab on the tour, or on a workbench",
        description="Copy the notebooks to a working folder, without touching any that are there, and open JupyterLab.",
        epilog="Any other option, such as --port=8890 or --no-browser, goes to JupyterLab.",
        allow_abbrev=False,
    )
    lab.add_argument("file", nargs="?", type=Path, help="a table or a saved workbench to open")
    lab.add_argument(
        "--dir", type=Path, default=Path("crashwidgets-notebooks"), help="the working folder (%(default)s)"
    )
    return lab


def run(lab: argparse.ArgumentParser, arguments: argparse.Namespace, for_jupyter: list[str]) -> int:
    """Fill the working folder, and serve JupyterLab until it is stopped."""
    if arguments.file and not arguments.file.is_file():
        lab.error(f"there is no file at {str(arguments.file)!r}")
    folder = arguments.dir.expanduser().resolve()
    try:
        _copy_notebooks(folder)
        notebook = _write_workbench(folder, arguments.file.resolve()) if arguments.file else folder / "tour.ipynb"
    except OSError as error:
        lab.error(f"cannot write to {str(folder)!r} ({error.strerror}). Choose another folder with --dir")
    _serve(notebook, for_jupyter, run=arguments.file is not None)
    return 0


def join_values(argv: Sequence[str]) -> list[str]:
    """Turn ``--port 8890`` into ``--port=8890``, or the value would be taken for the file."""
    words = iter(argv)
    return [f"{word}={next(words, '')}" if word in ("--port", "--ip", "--browser") else word for word in words]


def _copy_notebooks(folder: Path) -> None:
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


def _serve(notebook: Path, options: list[str], run: bool) -> None:
    from jupyterlab.labapp import LabApp

    # The notebook is what the browser opens, and the default address is what is printed for use without one.
    places = [f"--ServerApp.root_dir={notebook.parent}", f"--LabApp.default_url=/lab/tree/{quote(notebook.name)}"]
    server = LabApp.initialize_server(argv=[str(notebook), *places, *options])
    if run:
        server.io_loop.run_sync(lambda: _run_notebook(server, notebook))
    server.start()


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
