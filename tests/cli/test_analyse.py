import pytest

import crashwidgets as cw
from crashwidgets import cli


@pytest.fixture
def file(highways, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    highways.to_csv("roads.csv", index=False)
    return "roads.csv"


def test_one_command_writes_the_report_the_workbook_and_the_study(file, tmp_path, capsys):
    options = [
        "-o",
        "out.html",
        "--workbook",
        "out.xlsx",
        "--study",
        "out.cwb",
        "--title",
        "A & B",
        "--traffic",
        "aadt",
    ]
    assert cli.main(["analyse", file, *options]) == 0
    study = cw.Study.load("out.cwb")
    assert len(study.ranking) == 68
    assert study.assessment.verdict in capsys.readouterr().out
    assert "A &amp; B" in (tmp_path / "out.html").read_text(encoding="utf-8")
    assert (tmp_path / "out.xlsx").read_bytes().startswith(b"PK")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--target", "crash"], "Did you mean 'crashes'"),
        (["--duration", "0"], "--duration 0"),
        (["-o", "roads.csv"], "written over"),
        (["-o", "nowhere/report.html"], "does not exist"),
        (["--within", "30"], "needs --crashes"),
    ],
)
def test_bad_input_is_one_line_and_a_failing_status(file, tmp_path, capsys, options, message):
    assert cli.main(["analyse", file, *options]) == 1
    assert message in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == [file]
