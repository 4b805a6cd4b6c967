"""Whatever breaks on the way, the same inputs come to the same week, posted once."""

from random import Random

import pytest

from sahayak_shared.suite import ServiceName
from tests.faults import week
from tests.faults.cluster import cluster
from tests.faults.mishaps import (
    CAN_BE_CAUGHT,
    at_random,
    crash_postgres,
    down_when_due,
    kill,
    lose_redis,
)
from tests.harness import ist


@pytest.fixture(scope="module")
def undisturbed(settled_week):
    _, found = settled_week
    # Two empty weeks would be equal too.
    account = found["account"]
    assert all(float(row["total_rs"]) for row in account["sras"])
    assert (account["status"], len(account["sras"]), len(account["tras_market"])) == (
        "issued",
        1,
        1,
    )
    assert min(found["cleared_as_reserves_heard"]) > 0
    assert any(found["schedules"][1]["tras_mw"])
    assert (len(found["ledger"]) > 0, found["issues_audited"]) == (True, 1)
    return found


def run_week(path, mishaps, seed=0, replicas=1):
    with cluster(path, ist(week.BEGINS), replicas=replicas) as suite:
        for balancer in suite.balancers.values():
            balancer.shuffler = Random(seed)
        for step in week.STEPS:
            mishaps.get(step, lambda suite, step: step(suite))(suite, step)
        assert suite.balancers["dispatch"].muddled
        assert all(len(balancer.served) == replicas for balancer in suite.balancers.values())
        found = week.results(suite)
        logs = [path.read_text() for path in (suite.folder.path / "logs").iterdir()]
        assert not [line for log in logs for line in log.splitlines() if '"status": 500' in line]
        return found


def test_kills_a_postgres_crash_and_the_loss_of_redis_change_nothing(tmp_path, undisturbed):
    mishaps = {
        week.import_ace: kill("ace"),
        week.publish_the_requirement: down_when_due("reserves"),
        week.take_bids: crash_postgres,
        week.clear: kill("dispatch", "reserves"),
        week.despatch: lose_redis,
        week.score: kill("performance"),
        week.issue: kill("settlement", at_commit=True),
    }
    assert run_week(tmp_path, mishaps) == undisturbed


@pytest.mark.soak
def test_two_replicas_of_each_service_behind_one_address_give_what_one_does(tmp_path, undisturbed):
    assert run_week(tmp_path, {}, replicas=2) == undisturbed


@pytest.mark.soak
@pytest.mark.parametrize("at_commit", [False, True], ids=["half way", "at the commit"])
def test_every_service_is_killed_in_the_middle_of_every_step(tmp_path, undisturbed, at_commit):
    mishaps = dict.fromkeys(CAN_BE_CAUGHT, kill(*ServiceName, at_commit=at_commit))
    assert run_week(tmp_path, mishaps) == undisturbed


@pytest.mark.soak
@pytest.mark.parametrize("service", ServiceName)
def test_one_service_is_killed_in_the_middle_of_every_step(tmp_path, undisturbed, service):
    assert run_week(tmp_path, dict.fromkeys(CAN_BE_CAUGHT, kill(service))) == undisturbed


@pytest.mark.soak
def test_postgres_crashes_in_the_middle_of_every_step(tmp_path, undisturbed):
    assert run_week(tmp_path, dict.fromkeys(CAN_BE_CAUGHT, crash_postgres)) == undisturbed


@pytest.mark.soak
def test_redis_is_away_for_every_step(tmp_path, undisturbed):
    assert run_week(tmp_path, dict.fromkeys(week.STEPS, lose_redis)) == undisturbed


@pytest.mark.soak
@pytest.mark.parametrize("seed", range(1, 5))
def test_something_is_killed_at_random_in_every_step(tmp_path, undisturbed, seed):
    rng = Random(seed)
    mishaps = {step: at_random(rng) for step in week.STEPS}
    assert run_week(tmp_path, mishaps, seed, replicas=1 + seed % 2) == undisturbed
