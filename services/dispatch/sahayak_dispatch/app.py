"""Wiring only."""

from sahayak_dispatch.api import about, adequacy, calculations
from sahayak_dispatch.api.providers import (
    bank_details,
    implemented,
    operating_ranges,
    registry,
    schedules,
    sheets,
    standing,
)
from sahayak_dispatch.api.sras import agc, commissioning, history, links, telemetry
from sahayak_dispatch.api.tras import bids, delivery, exchanges, instructions, market
from sahayak_dispatch.store.base import HISTORY
from sahayak_dispatch.store.sras.series import (
    CYCLES,
    PLANT_SIGNALS,
    SIGNALS,
    UNIT_SAMPLES,
    UNIT_SIGNALS,
)
from sahayak_dispatch.store.tras.series import EX_BUS_SAMPLES, PARTIAL_SCHEDULES
from sahayak_dispatch.workflows.providers.disqualifications import obey_disqualification
from sahayak_dispatch.workflows.sras import loop
from sahayak_dispatch.workflows.sras.delivery import TELL_DELIVERY, TELL_DELIVERY_AGAIN
from sahayak_dispatch.workflows.sras.settings import start_in_shadow
from sahayak_dispatch.workflows.sras.unit_files import IMPORT_UNIT_SAMPLES
from sahayak_dispatch.workflows.tras.auctions import closing
from sahayak_dispatch.workflows.tras.ex_bus_files import IMPORT_EX_BUS_SAMPLES
from sahayak_dispatch.workflows.tras.recommendations import TRIGGER
from sahayak_dispatch.workflows.watch import keep_watch
from sahayak_shared.contracts.base import Market
from sahayak_shared.contracts.performance import DisqualificationChanged
from sahayak_shared.runtime.service import Service
from sahayak_shared.runtime.subscriptions import Subscription
from sahayak_shared.suite import ServiceName

SERVICE = Service(
    name=ServiceName.DISPATCH,
    description=about.DESCRIPTION,
    tasks=about.TASKS,
    commonest_calls=about.COMMONEST_CALLS,
    routers=[
        registry.router,
        sheets.router,
        bank_details.router,
        schedules.router,
        operating_ranges.router,
        implemented.router,
        adequacy.router,
        standing.router,
        telemetry.router,
        agc.router,
        history.router,
        links.router,
        commissioning.router,
        market.router,
        bids.router,
        exchanges.router,
        instructions.router,
        delivery.router,
        calculations.router,
    ],
    history=HISTORY,
    datasets=[
        UNIT_SAMPLES,
        EX_BUS_SAMPLES,
        PARTIAL_SCHEDULES,
        CYCLES,
        SIGNALS,
        UNIT_SIGNALS,
        PLANT_SIGNALS,
    ],
    jobs=[IMPORT_UNIT_SAMPLES, IMPORT_EX_BUS_SAMPLES, TELL_DELIVERY_AGAIN],
    timetable=[*map(closing, Market), TRIGGER, TELL_DELIVERY],
    subscriptions=[Subscription(DisqualificationChanged, obey_disqualification)],
    loops=[loop.agc, keep_watch],
    on_start=start_in_shadow,
)
