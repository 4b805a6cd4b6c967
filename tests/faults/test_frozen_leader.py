"""Two dispatch processes and one plant, whose RTU notes which connection each set point came by."""

import signal
import time
from contextlib import closing
from itertools import groupby, pairwise
from random import Random

import pytest

from sahayak_dispatch.domain.sras.telemetry import PlantTelemetry
from sahayak_sim.api import Client
from tests.dispatch.fleet import enrol
from tests.dispatch.live import CYCLE, order, publish_ace, unit
from tests.faults.cluster import cluster
from tests.harness import ist
from tests.helpers import eventually, library

iec104 = library("hat.drivers.iec104")
RtuHost = library("sahayak_sim.rtu").RtuHost

RAMP_MW_PER_CYCLE = 0.1


def plant(delta_p_mw=0):
    return PlantTelemetry(
        provider="a", units=[unit(actual_mw=400 + delta_p_mw, delta_p_mw=delta_p_mw)]
    )


def listen_in(rtu):
    heard, answer = [], rtu._answer

    async def noting(master, message):
        if isinstance(message, iec104.CommandMsg) and isinstance(
            message.command, iec104.FloatingCommand
        ):
            heard.append((master, message.command.value.value))
        await answer(master, message)

    rtu._answer = noting
    return heard


def leads(suite, number):
    operator = suite.client("dispatch")
    replica = Client(operator._http, suite.replica_url("dispatch", number), operator.token)
    return 'sahayak_agc_leader{region="WR"} 1.0' in replica.send("GET", "/metrics").text


@pytest.mark.parametrize("freezes", [1, pytest.param(8, marks=pytest.mark.soak)])
def test_a_leader_frozen_past_its_lease_sends_nothing_when_it_wakes(tmp_path, freezes):
    with (
        closing(RtuHost()) as rtus,
        cluster(tmp_path, ist("2026-08-17T10:00"), ["dispatch"], replicas=2) as suite,
    ):
        rtu, rng = rtus.serve(plant()), Random(1)
        heard = listen_in(rtu)
        enrol(suite, "a", ramp=15 * RAMP_MW_PER_CYCLE)
        suite.client("dispatch").put(
            "/v1/providers/a/link", {"link": rtu.link_settings, "reason": "A test"}
        )
        order(suite, "on")

        def run_until(count):
            def scan():
                rtu.report(plant(heard[-1][1] - 400 if heard else 0))
                suite.advance(suite.now + CYCLE, settle=False)
                publish_ace(suite, -300)
                time.sleep(0.3)
                return len(heard) >= count

            eventually(scan, 90)

        run_until(4)
        for _ in range(freezes):
            [leader] = [number for number in (0, 1) if leads(suite, number)]
            process = suite.replicas["dispatch"][leader].process
            # So that it is often frozen in the middle of a cycle.
            suite.advance(suite.now + CYCLE, settle=False)
            publish_ace(suite, -300)
            time.sleep(rng.uniform(0, 0.03))
            process.send_signal(signal.SIGSTOP)
            try:
                run_until(len(heard) + 5)
            finally:
                process.send_signal(signal.SIGCONT)
            run_until(len(heard) + 8)
            assert (leads(suite, leader), leads(suite, 1 - leader)) == (False, True)

    # Once a sender has been succeeded, it is never heard again.
    senders = [master for master, _ in groupby(master for master, _ in heard)]
    assert len(senders) == len(set(senders)) == freezes + 1
    # No jump at a handover. A cycle that was stored but never sent makes one step two.
    steps_mw = [after - before for (_, before), (_, after) in pairwise(heard)]
    assert max(map(abs, steps_mw)) <= 2 * RAMP_MW_PER_CYCLE + 0.001
    assert heard[-1][1] > heard[0][1]
