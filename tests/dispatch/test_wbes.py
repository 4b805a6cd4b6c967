import csv

import pytest

from sahayak_sim.api import ApiError
from tests.dispatch.fleet import register
from tests.helpers import EXAMPLES


@pytest.fixture
def suite(start):
    return start("dispatch", at="2026-08-16T08:00")


def upload(suite, report, content, **query):
    return suite.client("dispatch").post(
        f"/v1/wbes-files/{report}/2026-08-17", files={"file": content}, **query
    )


def stored(suite, provider):
    return suite.client("dispatch").get(f"/v1/providers/{provider}/schedules/2026-08-17")


def test_wrldcs_declared_capacity_loads_as_it_is(suite, source):
    coal, gas = source.pick(own=("SIM", "SIM-GAS"), real=("KSTPS", "GANDHAR"))
    by_id, in_file = source.pick(own=("sim-iii", "SIM III"), real=("vstps-iii", "VSTPS III"))
    register(suite, "k12", wbes_names=[f"{coal} I & II"])
    register(suite, "gas", wbes_names=[f"{gas}-APM", f"{gas}-RLNG"])
    register(suite, by_id)
    loaded = upload(
        suite, "declared_capacity", source("wbes-declared-capacity-wr.csv").read_bytes()
    )
    assert loaded["matched"][by_id] == [in_file]
    assert len(loaded["unmatched"]) == source.pick(own=5, real=35) - 4
    # The MWHR row that is printed below each column.
    printed_mwh = source.pick(own=[45606, 4937.5 + 7043.75], real=[46854, 6755 + 8254.25])
    assert [
        sum(stored(suite, p)["declared_capacity_mw"]) / 4 for p in ("k12", "gas")
    ] == printed_mwh


def test_nrldcs_net_schedule_loads_from_under_two_heading_rows_without_its_rras(suite, source):
    # No station has any RRAS in NRLDC's file, so only ours shows that it is left out.
    file, station = source("wbes-net-schedule-nr.csv"), source.pick(own="SIM_GF", real="BHAKRA")
    stations, components, *rows = csv.reader(file.read_text().splitlines())
    [energy] = [row for row in rows if row[1:2] == ["MWHR"]]
    printed_mwh = {
        key: float(mwh)
        for *key_, mwh in zip(stations, components, energy, strict=False)
        if (key := tuple(key_))[1] in ("Total", "RRAS")
    }
    register(suite, "a", region="NR", wbes_names=[station])
    upload(suite, "net_schedule", file.read_bytes())
    expected_mwh = printed_mwh[station, "Total"] - printed_mwh[station, "RRAS"]
    assert sum(stored(suite, "a")["schedule_mw"]) / 4 == pytest.approx(expected_mwh, abs=0.01)
    with pytest.raises(ApiError, match="not declared capacity"):
        upload(suite, "declared_capacity", file.read_bytes())


def test_a_preview_or_a_faulty_file_stores_nothing(suite):
    register(suite, "sim-wr-coal-1")
    sample = (EXAMPLES / "wbes-declared-capacity.csv").read_text()
    assert upload(suite, "declared_capacity", sample, preview=True)["unmatched"] == [
        "SIM OTHER I&II"
    ]
    for content, cause in (
        (sample.replace("\n40,09:45-10:00,468.75", "\n40,09:45-10:00,-1"), "row 42"),
        (sample.partition("96,23:45")[0], "block 96 is missing"),
        (sample.replace("Simulated declared capacity", "DC for 18-08-2026"), "18 August"),
    ):
        with pytest.raises(ApiError, match=cause):
            upload(suite, "declared_capacity", content)
    assert suite.sql("SELECT FROM dispatch.provider_schedules") == []
