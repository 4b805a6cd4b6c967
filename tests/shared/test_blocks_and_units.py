from datetime import UTC, date, datetime
from decimal import Decimal
from fractions import Fraction

import pytest

from sahayak_shared import blocks, units
from sahayak_shared.areas import shipped_areas
from sahayak_shared.errors import BadInput
from tests.harness import ist


def test_blocks_are_half_open_and_numbered_from_one():
    assert blocks.block_of(ist("2026-08-17T00:14:59")) == 1
    assert blocks.block_of(ist("2026-08-17T00:15")) == 2
    assert blocks.block_of(ist("2026-08-17T23:59:59")) == 96
    assert blocks.block_start(date(2026, 8, 17), 41) == ist("2026-08-17T10:00")


def test_the_day_is_the_day_in_ist_whatever_the_offset_given():
    assert blocks.day_of(datetime(2026, 8, 16, 18, 30, tzinfo=UTC)) == date(2026, 8, 17)


def test_a_time_without_an_offset_is_never_read_in_the_hosts_zone():
    with pytest.raises(ValueError, match="no UTC offset"):
        blocks.day_of(datetime.fromisoformat("2026-08-17T00:00"))


def test_a_week_runs_from_monday_to_sunday():
    assert blocks.week_start(date(2026, 8, 23)) == date(2026, 8, 17)
    assert blocks.week_start(date(2026, 8, 24)) == date(2026, 8, 24)


def test_a_time_on_a_boundary_is_its_own_ceiling():
    assert blocks.ceil_to(ist("2026-08-17T10:15"), blocks.BLOCK) == ist("2026-08-17T10:15")
    assert blocks.ceil_to(ist("2026-08-17T23:45:01"), blocks.BLOCK) == ist("2026-08-18T00:00")


@pytest.mark.parametrize(
    ("amount", "paisa"),
    [(Decimal("2.675"), "2.68"), (Decimal("-2.665"), "-2.67"), (Fraction(-1, 300), "0.00")],
)
def test_money_rounds_halves_away_from_zero_and_has_no_negative_zero(amount, paisa):
    assert str(units.to_paisa(amount)) == paisa


def test_rupees_group_in_lakhs_and_crores():
    assert units.indian_grouping(Decimal("143731863.5"), 0) == "14,37,31,864"


@pytest.mark.parametrize(
    ("name", "area"),
    [
        ("MSEDCL", "maharashtra"),
        ("guvnl", "gujarat"),
        ("J&K", "jammu-kashmir"),
        ("UT of Jammu and Kashmir and UT of Ladakh*", "jammu-kashmir"),
        ("UT Daman Diu", "daman-diu"),
        ("UT Daman and Diu , UT Dadra and Nagar Haveli#", "dnhdd"),
        ("Orissa", "odisha"),
        ("DVC", "dvc"),
        ("Western Region", "WR"),
    ],
)
def test_areas_answer_to_their_usual_names(name, area):
    assert shipped_areas().require(name).id == area


def test_an_unknown_area_is_refused_with_the_nearest():
    with pytest.raises(BadInput, match="did you mean 'Maharashtra'"):
        shipped_areas().require("Maharastra")
