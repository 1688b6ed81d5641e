import hashlib

import crashwidgets as cw


def test_highways_is_the_table_that_weka_and_r_were_given():
    text = cw.datasets.load_highways().to_csv(index=False, lineterminator="\n")
    assert hashlib.sha256(text.encode()).hexdigest() == (
        "606649b04c3c07f3197f794301283859f31e5345b843e574518c52490ae7d345"
    )
