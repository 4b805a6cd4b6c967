"""Things that go wrong while a step of the week is under way. Each runs the step to its end."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from sahayak_shared.suite import ServiceName
from tests.faults import week
from tests.helpers import eventually

# A table that each step writes to half way through its transaction.
_WRITTEN_BY = {
    week.import_ace: "ace.series_chunks",
    week.publish_the_requirement: "reserves.requirements",
    week.take_bids: "dispatch.tras_bids",
    week.clear: "dispatch.tras_results",
    week.score: "performance.scores",
    week.issue: "settlement.ledger_entries",
}
CAN_BE_CAUGHT = list(_WRITTEN_BY)

_GATE = """
CREATE OR REPLACE FUNCTION public.wait_at_gate() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER AS $$
BEGIN
    WHILE EXISTS (SELECT FROM public.gate) LOOP PERFORM pg_sleep(0.05); END LOOP;
    RETURN NULL;
END $$
"""


@contextmanager
def _meanwhile(suite, step):
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(step, suite)
        yield running
        running.result()


@contextmanager
def _caught(suite, step, at_commit):
    """Holds the step's transaction open. Held at its commit, it takes effect with nobody to tell."""
    table = _WRITTEN_BY[step]
    suite.sql("CREATE TABLE IF NOT EXISTS public.gate ()")
    suite.sql("INSERT INTO public.gate DEFAULT VALUES")
    suite.sql(_GATE)
    when = "INITIALLY DEFERRED" if at_commit else ""
    suite.sql(
        f"CREATE CONSTRAINT TRIGGER gate AFTER INSERT ON {table} {when} "
        "FOR EACH ROW EXECUTE FUNCTION public.wait_at_gate()"
    )
    with _meanwhile(suite, step) as running:
        try:
            held = "SELECT FROM pg_stat_activity WHERE wait_event = 'PgSleep'"
            eventually(lambda: suite.sql(held) or running.done(), 120)
            assert not running.done(), running.exception() or f"nothing was written to {table}"
            yield
        finally:
            suite.sql("DELETE FROM public.gate")
    suite.sql(f"DROP TRIGGER gate ON {table}")


def kill(*services, at_commit=False):
    def mishap(suite, step):
        with _caught(suite, step, at_commit):
            suite.kill(*services)
            suite.start(*services)

    return mishap


def crash_postgres(suite, step):
    with _caught(suite, step, at_commit=False):
        suite.crash_postgres()


def lose_redis(suite, step):
    with suite.without_redis():
        step(suite)


def down_when_due(service):
    """For a step that moves the clock: the service sleeps through its timed work."""

    def mishap(suite, step):
        before = suite.now
        suite.kill(service)
        with _meanwhile(suite, step):
            eventually(lambda: suite.now > before)
            suite.start(service)

    return mishap


def at_random(rng):
    """Something is killed at a moment that nobody chose."""
    victim, delay_s = rng.choice([*ServiceName, "postgres"]), rng.uniform(0, 0.8)

    def mishap(suite, step):
        with _meanwhile(suite, step):
            time.sleep(delay_s)
            if victim == "postgres":
                suite.crash_postgres()
            else:
                suite.kill(victim)
                suite.start(victim)

    return mishap
