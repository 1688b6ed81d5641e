"""The kernel's side of a workbench that has no notebook."""

import pytest

import crashwidgets as cw
from crashwidgets.widgets.workbench._document import Document


def test_saving_never_replaces_a_table_or_anothers_work_unasked(tmp_path, highways):
    table, file = tmp_path / "roads.csv", tmp_path / "roads.cwb"
    highways.to_csv(table, index=False)
    cw.Study().save(file)
    bench = Document(str(table))
    with pytest.raises(cw.DataError, match=r"ends in \.cwb"):
        bench.save_as(str(table), True)
    assert [bench.save_as(str(file), replace) for replace in (False, True, False)] == ["exists", "saved", "saved"]
    cw.Study().save(file)
    assert bench.save_as(str(file), False) == "changed"
    assert cw.Study.load(file).data is None
    bench.close()


def test_a_table_that_cannot_be_read_is_explained_in_the_data_tab(tmp_path):
    (tmp_path / "roads.csv").write_bytes(b"%PDF-1.7")
    bench = Document(str(tmp_path / "roads.csv"))
    bench.wait()
    assert (bench.data, bench.tab) == (None, "Data")
    assert "a PDF document" in bench._panel("Data").error
    bench.close()
