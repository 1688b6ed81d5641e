"""From two files to counted sites, by clicks."""

from playwright.sync_api import expect


def test_records_are_counted_onto_roads_and_a_filter_is_put_first(lab, tmp_path):
    (tmp_path / "roads.csv").write_text("route,start,end,aadt\nN1,0,2,900\nN1,2,5,4000\nN1,5,6,7000\n")
    (tmp_path / "crashes.csv").write_text("route,milepost\nN1,0.4\nN1,2.5\nN1,3.5\nN1,5.5\nN1,9.5\n")
    bench = lab.open("bench = cw.Workbench()\nbench")
    bench.get_by_label("Upload a file").set_input_files(tmp_path / "roads.csv")
    add = bench.get_by_label("Add a step")
    add.select_option(label="Count a file of crash records")
    bench.get_by_label("Upload the crash records").set_input_files(tmp_path / "crashes.csv")
    expect(bench).to_contain_text("4 of 5 records counted on a site")

    add.select_option(label="Keep some rows")
    bench.get_by_label("Take this step").select_option(label="before step 1")
    bench.get_by_label("Filter rows by").select_option(label="aadt")
    bench.get_by_label("aadt from").fill("1000")
    bench.get_by_role("button", name="Apply").click()
    expect(bench).to_contain_text("3 of 5 records counted on a site")
    assert lab.value("bench.data['crashes'].tolist()") == [2, 1]
    expect(add).to_be_focused()

    bench.get_by_role("button", name="Remove the filter on aadt").click()
    expect(bench).to_contain_text("3 rows, with 4 crashes")
