"""The alarm that dispatch raises about its own outage."""

from dataclasses import replace
from datetime import timedelta

from sahayak_cli.services import load_service
from sahayak_dispatch.workflows.sras.alarms import reconcile_alarms
from sahayak_dispatch.workflows.sras.returns import Return, Returns
from sahayak_dispatch.workflows.sras.roster import Roster
from sahayak_dispatch.workflows.sras.settings import all_orders
from sahayak_shared.areas import Region
from sahayak_shared.suite import ServiceName
from tests.dispatch.live import order


def test_a_second_outage_has_an_alarm_of_its_own_with_its_own_length(start):
    suite = start(replace(load_service(ServiceName.DISPATCH), loops=()), at="2026-08-17T10:00")
    order(suite, "on")
    returns = Returns()

    async def reconcile(work):
        orders = (await all_orders(work))[Region.WR]
        await reconcile_alarms(work, [(orders, None)], Roster(), returns)

    for gap_s in (110, 30):
        suite.advance(timedelta(minutes=2), settle=False)
        returns.of[Region.WR] = Return(suite.now - timedelta(seconds=gap_s), suite.now)
        suite.in_work("dispatch", reconcile)
        suite.in_work("dispatch", reconcile)
    found = suite.sql("SELECT * FROM dispatch.alarms WHERE key = 'agc.outage/WR' ORDER BY id")
    assert [(row["message"].split(",")[0], row["cleared_at"] is None) for row in found] == [
        ("AGC in WR ran no cycle for 110 s", False),
        ("AGC in WR ran no cycle for 30 s", True),
    ]
