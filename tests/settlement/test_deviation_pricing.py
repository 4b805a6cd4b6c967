"""Each kind's bands and limits. Every expected amount is worked from the regulation's tables."""

from datetime import date
from decimal import Decimal
from importlib.resources import files

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sahayak_settlement.domain.dsm.entities import BUYERS, Entity, Metered, relieved_blocks
from sahayak_settlement.domain.dsm.pricing import price_blocks
from sahayak_shared.errors import BadInput
from sahayak_shared.rules.books import load_rules, parse_rules
from sahayak_shared.rules.deviation import EntityKind

DAY = "2025-07-21"
OWN = 'name = "own"\nextends = "cerc-2022"\neffective_from = 2025-01-01\n'


def priced(kind, mwh, hz="50", schedule=400, sras=0, day=DAY, rate=100, book=None, **more):
    """At 100 paise, a slice of 1 MWh costs ten times its percentage."""
    given = {name: more.pop(name) for name in list(more) if name in Metered._fields}
    figures = {"frequency_hz": hz, "capacity_mwh": 100, "stated_rate": rate, **given}
    mwh, schedule, sras = (Decimal(str(each)) for each in (mwh, schedule, sras))
    block = Metered(
        *(date.fromisoformat(day), 1, schedule + sras + mwh, schedule, sras),
        **{name: None if value is None else Decimal(value) for name, value in figures.items()},
    )
    return price_blocks(Entity("Plant", EntityKind(kind), **more), [block], book or load_rules())[0]


def rs(*arguments, **more):
    return priced(*arguments, **more).charge_rs


def worth(slices_mwh, percentages):
    return sum(
        10 * mwh * Decimal(pct) for mwh, pct in zip(slices_mwh, percentages.split(), strict=True)
    )


@pytest.mark.parametrize(
    ("hz", "over", "under"),
    [
        ("49.89", "115 0", "150 200"),
        ("49.90", "115 0", "150 150"),
        ("49.91", "112.9 0", "142.9 150"),
        ("49.96", "102.15 0", "107.15 150"),
        ("49.97", "100 0", "100 150"),
        ("49.994", "100 0", "100 150"),
        ("49.995", "100 0", "100 100"),
        ("50.03", "100 0", "100 100"),
        ("50.04", "75 0", "92.5 100"),
        ("50.05", "50 0", "85 100"),
        ("50.06", "0 0", "85 100"),
        ("50.09", "0 0", "85 100"),
        ("50.10", "-10 -10", "85 100"),
    ],
)
@pytest.mark.parametrize("kind", ["general", "storage"])
def test_a_general_seller_at_each_edge_of_frequency(kind, hz, over, under):
    assert (rs(kind, 32, hz), rs(kind, -32, hz)) == (worth((25, 7), over), -worth((25, 7), under))


@pytest.mark.parametrize(
    ("hz", "over", "under"),
    [
        ("49.89", "150 150 200", "100 80 0"),
        ("49.90", "150 150 200", "100 80 0"),
        ("49.91", "145 150 200", "99 80 0"),
        ("49.99", "105 150 200", "91 80 0"),
        ("50.00", "100 100 100", "90 80 0"),
        ("50.01", "95 100 100", "82 50 0"),
        ("50.05", "75 100 100", "50 50 0"),
        ("50.06", "50 75 100", "0 0 0"),
        ("50.09", "50 75 100", "0 0 0"),
        ("50.10", "0 0 50", "-10 -10 -10"),
    ],
)
@pytest.mark.parametrize(
    ("kind", "schedule", "slices"),
    [
        ("buyer", 1000, (25, 25, 50)),
        ("buyer", 200, (20, 10, 70)),
        ("buyer", 100, (10, 90, 0)),
        ("buyer", 40, (8, 92, 0)),
        ("buyer", 0, (10, 90, 0)),
        ("re-rich", 50, (50, 25, 25)),
        ("super-re-rich", 2000, (Decimal("62.5"), 25, Decimal("12.5"))),
    ],
)
def test_a_buyer_at_each_edge_of_frequency(kind, schedule, slices, hz, over, under):
    charges = rs(kind, 100, hz, schedule), rs(kind, -100, hz, schedule)
    assert charges == (-worth(slices, over), worth(slices, under))


@pytest.mark.parametrize(
    ("kind", "day", "schedule", "slices", "over", "under"),
    [
        ("solar", "2026-03-31", 70, (10, 5, 45), "100 90 0", "100 110 200"),
        ("solar", "2026-04-01", 70, (5, 5, 50), "100 90 0", "100 110 200"),
        ("hybrid", "2026-03-31", 70, (10, 5, 45), "100 90 0", "100 110 200"),
        ("hybrid", "2026-04-01", 70, (5, 5, 50), "100 90 0", "100 110 200"),
        ("wind", "2026-03-31", 70, (15, 5, 40), "100 90 0", "100 110 200"),
        ("wind", "2026-04-01", 70, (10, 5, 45), "100 90 0", "100 110 200"),
        ("run-of-river", DAY, 100, (15, 5, 40), "100 0 0", "100 105 110"),
        (
            "run-of-river",
            DAY,
            400,
            (Decimal("37.5"), Decimal("12.5"), 10),
            "100 0 0",
            "100 105 110",
        ),
        ("waste", DAY, 200, (40, 20), "100 0", "100 110"),
        ("nuclear", DAY, 400, (60,), "100", "100"),
        ("inter-regional", DAY, -400, (60,), "100", "100"),
    ],
)
def test_the_kinds_that_need_no_frequency(kind, day, schedule, slices, over, under):
    charges = [rs(kind, mwh, None, schedule, day=day) for mwh in (60, -60)]
    assert charges == [worth(slices, over), -worth(slices, under)]


def test_a_general_sellers_limit_is_a_share_of_its_schedule_with_sras():
    assert rs("general", 20, schedule=100, sras=20) == 12_000
    assert rs("general", 10, schedule=10) == 1000
    assert rs("general", 11, schedule=10) == 11_000
    assert rs("general", 30, schedule=0) == 25_000
    assert rs("general", -30, "49.80", schedule=0) == -30_000
    # Storage that draws 20 MWh more than the 100 that it should.
    assert rs("storage", -20, "49.98", schedule=-100) == -25_000


def test_only_banded_slices_are_rounded():
    assert rs("general", "1.00005", rate=1000) == Decimal("10001.00")
    assert rs("nuclear", "1.00005", rate=1000) == Decimal("10000.50")


def test_wind_and_solar_with_no_capacity_are_flat_unless_infirm():
    day_ahead = {"capacity_mwh": 0, "rate": None, "day_ahead_rate": 300}
    assert rs("solar", 5, schedule=0, **day_ahead) == 0
    assert rs("solar", -5, schedule=0, **day_ahead) == -15_000
    assert rs("solar", 5, schedule=1, **day_ahead) == 15_000
    assert rs("solar", 5, schedule=0, contract_rate=200, **day_ahead) == 10_000


def test_infirm_power():
    def infirm(mwh, hz="50", kind="infirm", **more):
        return rs(kind, mwh, hz, 0, rate=None, normal_rate=500, supplied_rate=400, **more)

    assert [infirm(1, hz) for hz in ("50.05", "50.06")] == [2860, 0]
    assert [infirm(1, day=day) for day in ("2025-06-30", "2025-07-01")] == [0, 2860]
    assert infirm(-1, "50.20") == -4000
    assert [infirm(1, kind="infirm-storage", day=f"2026-08-{n}") for n in (30, 31)] == [0, 2000]
    assert infirm(1, general_from=date.fromisoformat(DAY)) == 4000


def test_a_late_project_is_a_general_seller():
    def kind(**dates):
        return priced("wind", 1, day="2029-06-01", **dates).terms.kind

    assert [kind(bid_on=date(2026, 12, 31)), kind(bid_on=date(2027, 1, 1))] == ["wind", "general"]
    late = {"commissioned_on": date(2029, 1, 1)}
    assert [kind(**late), kind(bid_on=date(2026, 1, 1), **late)] == ["general", "wind"]


def test_a_forced_outage_is_flat_for_eight_blocks_and_may_cross_midnight():
    relieved = relieved_blocks((date(2025, 7, 20), 95), 20, load_rules().latest.deviation)
    assert (len(relieved), relieved[-1]) == (8, (date(2025, 7, 21), 6))
    for kind in ("general", "wind"):
        flat = [rs(kind, mwh, "49.80", outage_blocks=frozenset(relieved)) for mwh in (60, -60)]
        assert flat == [60_000, -60_000]


def test_what_is_missing_is_never_zero():
    assert [priced("general", 1, rate=rate).lacks for rate in (None, 0)] == ["rate", "rate"]
    assert (rs("general", 1, rate=None), priced("general", 1, None).lacks) == (None, "frequency")
    assert priced("wind", 1, capacity_mwh=None).lacks == "capacity"
    with pytest.raises(BadInput, match="apply from 2024-09-16"):
        priced("general", 1, day="2024-09-15")


def test_an_untested_rule_says_so():
    days = (DAY, "2026-04-01", "2027-04-01")
    assert [priced("wind", 1, day=d).terms.evidence for d in days] == [
        "proved",
        "read",
        "second_hand",
    ]
    assert priced("general", 1).terms.untested is None
    assert "8(3)" in priced("waste", 1).terms.untested


def test_an_entity_keeps_its_own_bands_and_a_rule_set_sets_the_base():
    assert rs("solar", 10, day="2026-05-01", bands_as_of=date(2026, 3, 31)) == 10_000
    own = OWN + (
        "[deviation.kinds.solar.2027-04-01]\ncapacity_pct = 50\n"
        "[deviation.entities.PLANT.2027-06-01]\nlimits = [{ pct = 20 }, { pct = 30 }]\n"
    )
    book = parse_rules(own.encode(), "own.toml")
    # The base is half of 100 and half of 60, so the limits are 4 and 8 MWh, and then 16 and 24.
    april, june = (priced("solar", 20, schedule=60, day=f"2027-0{n}-01", book=book) for n in (4, 6))
    assert (april.charge_rs, june.charge_rs, june.terms.evidence) == (7600, 19_600, "own")
    assert priced("general", 1, book=book).terms.evidence == "proved"


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("solar.2027-01-01]\nlimits = [{ pct = 5 }]", "2 slices"),
        ("solar.2027-01-01]\nlimits = [{ pct = 9 }, { pct = 5 }]", "smallest up"),
        ("solar.soon]\ncapacity_pct = 5", "soon"),
        ("sollar.2027-01-01]\ncapacity_pct = 5", "sollar"),
    ],
)
def test_faulty_bands_are_refused(table, cause):
    with pytest.raises(BadInput, match=cause):
        parse_rules(f"{OWN}[deviation.kinds.{table}".encode(), "own.toml")


def test_a_whole_rule_set_with_no_deviation_part_takes_the_shipped_one():
    whole = files("sahayak_shared.rules").joinpath("cerc-2022.toml").read_bytes()
    book = parse_rules(whole.replace(b'"cerc-2022"', b'"own"'), "own.toml")
    assert rs("general", 10, book=book) == 10_000


@given(
    st.sampled_from(EntityKind),
    st.decimals(-200, 200, places=4),
    st.decimals("49.8", "50.2", places=2),
    st.integers(100, 900),
)
def test_slices_add_up_and_no_limit_is_a_cliff(kind, mwh, hz, schedule):
    mwh = min(mwh, schedule - 1)
    block, further = (priced(kind, each, hz, schedule) for each in (mwh, mwh + Decimal("0.001")))
    assert sum(size for size, _, _ in block.slices) == abs(mwh)
    assert sum(amount for _, _, amount in block.slices) == block.charge_rs
    assert abs(further.charge_rs - block.charge_rs) <= Decimal("2.01")
    if hz < Decimal("50.1"):
        assert block.charge_rs * mwh * (-1 if kind in BUYERS else 1) >= 0
