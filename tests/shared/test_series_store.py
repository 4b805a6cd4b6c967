from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sahayak_shared.blocks import to_ms
from sahayak_shared.errors import BadInput, Conflict
from sahayak_shared.series import codec
from sahayak_shared.series.arrow import from_arrow, to_arrow
from sahayak_shared.series.datasets import Dataset
from sahayak_shared.series.frames import Frame
from sahayak_shared.series.store import Written
from tests.harness import ist
from tests.shared.toy import toy

FLOWS = Dataset("flows", {"mw": 3, "hz": 5})
MIDNIGHT = ist("2026-08-17")
DAY = timedelta(days=1)


def frame(seconds, mw):
    return Frame(to_ms(MIDNIGHT) + 1000 * np.array(seconds), {"mw": np.array(mw, float)})


@pytest.fixture
def suite(start):
    return start(toy("ace", datasets=[FLOWS]))


def in_store(suite, act, dataset=FLOWS):
    return suite.in_work("ace", lambda work: act(work.series(dataset), work))


def held(suite, dataset=FLOWS):
    found = in_store(suite, lambda s, _: s.read("WR", MIDNIGHT - DAY, MIDNIGHT + DAY), dataset)
    return dict(
        zip(((found.at_ms - to_ms(MIDNIGHT)) // 1000).tolist(), found["mw"].tolist(), strict=True)
    )


def append(suite, second, mw, dataset=FLOWS):
    at = MIDNIGHT + timedelta(seconds=second)
    return in_store(suite, lambda s, _: s.append(at, {"WR": {"mw": mw}}), dataset)


@given(
    st.lists(st.one_of(st.integers(-(2**53), 2**53), st.integers(-99, 99), st.none()), min_size=1)
)
def test_any_column_comes_back_exactly(values):
    whole = np.array([codec.MISSING if value is None else value for value in values])
    assert codec.decode(codec.encode(whole)).tolist() == whole.tolist()


def test_live_rows_and_chunks_read_as_one_series_before_and_after_compaction(suite):
    in_store(suite, lambda s, _: s.write("WR", frame([-4, 0, 8], [1.001, 2, 4])))
    append(suite, 4, 3)
    append(suite, 12, -5.5)
    expected = {-4: 1.001, 0: 2, 4: 3, 8: 4, 12: -5.5}
    assert held(suite) == expected
    assert len(suite.sql("SELECT FROM ace.series_rows")) == 1
    suite.advance("2026-08-18T00:05")
    assert len(suite.sql("SELECT FROM ace.series_rows")) == 0
    assert held(suite) == expected


def test_a_repeat_changes_nothing_and_other_values_are_a_conflict(suite):
    assert append(suite, 0, 7) == Written(added=1)
    assert append(suite, 0, 7) == Written(unchanged=1)
    with pytest.raises(Conflict, match="already archived with mw 7, not 8"):
        append(suite, 0, 8)
    with pytest.raises(Conflict):
        in_store(suite, lambda s, _: s.write("WR", frame([-4, 0], [1, 8])))
    assert held(suite) == {0: 7}


def test_a_correction_keeps_the_original(suite):
    append(suite, 0, 7)
    written = in_store(suite, lambda s, w: s.write("WR", frame([0, 4], [8, 9]), w.correction("CT")))
    assert written == Written(added=1, corrected=1)
    assert held(suite) == {0: 8, 4: 9}
    day = date(2026, 8, 17)
    [(why, original)] = in_store(suite, lambda s, _: s.originals("WR", day, day))
    assert (why.reason, original["mw"].tolist()) == ("CT", [7])


def test_rows_stored_before_a_column_was_added_still_read(suite):
    append(suite, 0, 7, Dataset("flows", {"mw": 3}))
    append(suite, 4, 8)
    assert held(suite) == {0: 7, 4: 8}


def test_arrow_keeps_each_series_and_its_gaps():
    sent = {
        ("a", "1"): frame([0, 4], [1, np.nan]),
        ("b", "1"): frame([0], [3]),
        ("a", "2"): frame([8], [4]),
    }
    got = from_arrow(to_arrow(sent, ["plant", "unit"], ["mw"]), ["plant", "unit"], ["mw"], ["hz"])
    assert list(got) == list(sent)
    for key, original in sent.items():
        np.testing.assert_array_equal(got[key].at_ms, original.at_ms)
        np.testing.assert_array_equal(got[key]["mw"], original["mw"])
        assert np.isnan(got[key]["hz"]).all()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"junk", "not an Arrow"),
        (to_arrow({(): frame([0, 0], [1, 2])}, [], ["mw"]), "row 2, column 'time'"),
        (to_arrow({(): frame([0], [np.inf])}, [], ["mw"]), "row 1, column 'mw'"),
        (to_arrow({(): frame([0], [1])}, [], []), "column 'mw'"),
    ],
)
def test_bad_arrow_is_refused_with_its_place(content, cause):
    with pytest.raises(BadInput, match=cause):
        from_arrow(content, [], ["mw"])
