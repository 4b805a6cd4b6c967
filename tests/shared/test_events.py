import asyncio

import pytest

from sahayak_shared.runtime.subscriptions import Subscription
from tests.helpers import eventually
from tests.shared.toy import Counted, audited, toy


async def note(work, event):
    work.audit("heard", str(event.number))


def listener(handle=note):
    return toy("reserves", subscriptions=[Subscription(Counted, handle)])


def emit(suite, *numbers, then=None):
    async def use_case(work):
        for number in numbers:
            work.emit(Counted(number=number))
        if then:
            raise then

    suite.in_work("ace", use_case)


def test_events_sent_while_a_subscriber_was_down_reach_it_once_and_in_order(start):
    suite = start(toy("ace"), listener())
    emit(suite, 1)
    suite.settle()
    suite.stop("reserves")
    emit(suite, *range(2, 251))
    suite.start(listener()).settle()
    assert audited(suite, "reserves") == [str(n) for n in range(1, 251)]


def test_events_arrive_without_redis(start):
    suite = start(toy("ace"), listener(), redis=False)
    emit(suite, 1)
    suite.settle()
    assert audited(suite, "reserves") == ["1"]
    assert suite.client("reserves").get("/health/ready")["waiting_for"] == ["redis"]


def test_a_change_that_rolls_back_leaves_no_event(start):
    suite = start(toy("ace"))
    with pytest.raises(KeyError):
        emit(suite, 1, then=KeyError())
    assert suite.client("ace").get("/v1/events")["items"] == []


def test_a_transaction_that_began_first_and_commits_last_is_not_skipped(start):
    suite = start(toy("ace"), listener())

    async def slow(work):
        work.emit(Counted(number=1))
        async with work.runtime.work() as quick:
            quick.emit(Counted(number=2))
        await asyncio.to_thread(eventually, lambda: audited(suite, "reserves"))

    suite.in_work("ace", slow)
    suite.settle()
    assert audited(suite, "reserves") == ["2", "1"]


def test_a_failing_handler_raises_an_alarm_and_loses_nothing(start):
    broken = [True]

    async def flaky(work, event):
        await note(work, event)
        assert not broken, "not yet"

    suite = start(toy("ace"), listener(flaky))
    emit(suite, 1, 2)
    [alarm] = eventually(lambda: suite.client("reserves").get_all("/v1/alarms"))
    assert alarm["key"] == "events.stuck/ace"
    broken.clear()
    suite.settle()
    assert audited(suite, "reserves") == ["1", "2"]
    assert suite.client("reserves").get_all("/v1/alarms") == []


def test_a_party_does_not_see_private_events(start):
    suite = start(toy("ace"))
    emit(suite, 1)
    batch = suite.client("ace", "exchange", "x").get("/v1/events")
    assert (batch["items"], batch["next_after"]) == ([], 1)
