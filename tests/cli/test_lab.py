import nbformat
import pytest

from crashwidgets import cli


@pytest.fixture
def served(monkeypatch):
    calls = []
    monkeypatch.setattr(cli._lab, "_serve", lambda folder, notebook, options: calls.append((notebook, options)))
    return calls


def test_lab_copies_the_notebooks_but_never_over_an_edit(tmp_path, served):
    cli.main(["lab", "--dir", str(tmp_path), "--port", "8890"])
    assert served == [(None, ["--port=8890"])]
    (tmp_path / "tour.ipynb").write_text("mine")
    (tmp_path / "real-data.ipynb").unlink()
    cli.main(["lab", "--dir", str(tmp_path)])
    assert (tmp_path / "tour.ipynb").read_text() == "mine"
    assert (tmp_path / "real-data.ipynb").exists()


def test_an_edited_workbench_notebook_is_left_alone(tmp_path, served):
    (tmp_path / "roads.csv").write_text("a,b\n1,2\n")
    command = ["lab", str(tmp_path / "roads.csv"), "--dir", str(tmp_path)]
    cli.main(command)
    cli.main(command)
    notebook = nbformat.read(served[0][0], 4)
    notebook.cells.append(nbformat.v4.new_code_cell("mine = 1"))
    nbformat.write(notebook, served[0][0])
    cli.main(command)
    assert [path.stem for path, _ in served] == ["roads workbench", "roads workbench", "roads workbench 2"]
    assert "mine = 1" in served[0][0].read_text()


def test_a_missing_file_is_named(tmp_path, served, capsys):
    with pytest.raises(SystemExit):
        cli.main(["lab", "absent.csv", "--dir", str(tmp_path)])
    assert "no file at 'absent.csv'" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("user", "options", "added"),
    [(0, [], True), (1000, [], False), (0, ["--allow-root"], False), (0, ["--ServerApp.allow_root=False"], False)],
)
def test_root_may_serve_unless_it_has_said_either_way(tmp_path, monkeypatch, user, options, added):
    monkeypatch.setattr("os.geteuid", lambda: user, raising=False)
    allowed = ["--ServerApp.allow_root=True"] if added else []
    assert cli._lab._server_arguments(tmp_path, None, options) == [
        f"--ServerApp.root_dir={tmp_path}",
        *allowed,
        *options,
    ]
