"""A valid write to most routes, in order, on the simulated week of `tests.faults.week`.

Whatever has an owner belongs to WR, Maharashtra, the plant `coal` or the exchange `x1`.
"""

from dataclasses import dataclass, field

import numpy as np

from sahayak_dispatch.api.providers.registry import PLANT_EXAMPLE
from sahayak_dispatch.workflows.providers.consent_forms import ConsentFormIn
from sahayak_shared.blocks import day_start_ms
from sahayak_shared.series.arrow import to_arrow
from sahayak_shared.series.frames import Frame
from tests.dispatch.fleet import as_date, bid
from tests.helpers import EXAMPLES

NOW = "2026-08-25T10:10:00+05:30"
TOMORROW, LATER = "2026-08-26", "2026-09-01T00:00:00+05:30"
WHY = {"reason": "A simulated reason"}
AREA, COAL = "/areas/Maharashtra", "/providers/coal"
AUCTION, ACCOUNT = "/tras/auctions/dam-2026-08-26", "/accounts/WR/2026-08-17"
IMPORT = {"sign": "import-positive"}


@dataclass
class Write:
    service: str
    method: str
    path: str
    body: object = None
    files: dict | None = None
    query: dict = field(default_factory=dict)
    by: tuple = ("operator", None)
    conflicts: bool = False
    """It is the owner's to make, but not now."""

    def send(self, client, how="send", **options):
        path, send = f"/v1{self.path}", getattr(client, how)
        return send(self.method, path, self.body, files=self.files, **self.query, **options)


def sample(name, *replaced, field="file"):
    text = (EXAMPLES / name).read_text()
    return {field: (name, text.replace(*replaced) if replaced else text)}


def series(labels, **columns):
    at_ms = day_start_ms(as_date("2026-08-25")) + 4000 * np.arange(3)
    frame = Frame(at_ms, {name: np.full(3, float(value)) for name, value in columns.items()})
    return to_arrow({tuple(labels.values()): frame}, list(labels), list(columns))


def _writes(service, *rows):
    return [Write(service, *row[:3], **(row[3] if len(row) > 3 else {})) for row in rows]


_FROM = {"effective_from": "2025-08-01T00:00:00+05:30", **WHY}
_LINES = [
    {"id": line, "from_area": "Maharashtra", "to_area": "WR"}
    for line in ("400_Simulated_1", "220_Simulated_2")
]
_SCHEDULE = {"includes_tras": False, "components": {"contracts": [-4000] * 96}}
_FRAME = {
    "at": NOW,
    "frequencies": [{"source": "pmu-1", "frequency_hz": 49.98}],
    "interchanges": [{"area": "Maharashtra", "actual_mw": -4100}],
}
_EVENT = {
    "description": "A simulated trip",
    "before_at": "2026-08-20T10:00:00+05:30",
    "after_at": "2026-08-20T10:01:00+05:30",
    "frequency_before_hz": 50,
    "frequency_after_hz": 49.9,
    "generation_loss_mw": 1500,
    "areas": [{"area": "Maharashtra", "import_before_mw": 5000, "import_after_mw": 4800}],
}
_OBLIGATIONS = {
    "all_india_demand_mw": 180_000,
    "all_india_generation_mw": 180_000,
    "areas": [{"area": "Maharashtra", "average_demand_mw": 22e3, "average_generation_mw": 14e3}],
    **WHY,
}
_BATCH = series({"area": "Maharashtra"}, actual_mw=-4100, frequency_hz=50)
_SCADA = sample("ace.csv") | sample("ace-map.toml", field="map")
ACE = _writes(
    "ace",
    ("PUT", "/areas/sim-station", {"name": "Sim", "kind": "station", "region": "WR", **WHY}),
    ("POST", f"{AREA}/biases", {"bias_mw_per_tenth_hz": -400, **_FROM}),
    ("POST", f"{AREA}/modes", {"mode": "tie_line_bias", **_FROM}),
    ("POST", f"{AREA}/transfer-limits", {"import_atc_mw": 9760, "export_atc_mw": 3000, **_FROM}),
    ("POST", "/tie-lines", {"tie_lines": _LINES, **WHY}),
    ("POST", "/telemetry/imports", None, {"files": _SCADA}),
    (
        "POST",
        f"{AREA}/tie-lines/imports",
        None,
        {"files": sample("tie-lines.csv"), "query": IMPORT},
    ),
    ("POST", "/schedules", {"schedules": [{"area": "Maharashtra", "date": NOW[:10], **_SCHEDULE}]}),
    (
        "POST",
        f"{AREA}/schedules/2026-08-23/imports",
        None,
        {"files": sample("schedule.csv"), "query": {**IMPORT, "includes_tras": False}},
    ),
    ("POST", "/telemetry/batches", _BATCH),
    ("POST", "/telemetry", _FRAME),
    ("POST", "/telemetry/feeds/Maharashtra/closure", WHY),
    ("PUT", "/manual-values/offset-1", {"area": "Maharashtra", "value_mw": -12, **WHY}),
    ("PUT", "/manual-values/offset-2", {"area": "Goa", "value_mw": -2, **WHY}),
    ("POST", "/manual-values/offset-2/withdrawal", WHY),
    (
        "POST",
        "/frequency-sources/pmu-1/imports",
        None,
        {"files": sample("frequency.csv", "17-08-2025", "25-08-2026")},
    ),
    (
        "POST",
        f"{AREA}/recalculations",
        WHY,
        {"query": {"start": "2026-08-25T00:00:00+05:30", "end": NOW}},
    ),
    ("PUT", "/frc-events/trip-1", _EVENT),
    ("POST", "/bias-reviews", {"least_events": 1, **WHY}),
    ("PUT", "/response-obligations/2026", _OBLIGATIONS),
)

_RAS1, _RAS2 = "/ras1/2025/Maharashtra", "/ras2/2026-08-28/Maharashtra"
_OVERRIDES = f"/tras/requirements/{TOMORROW}/overrides"
_PEAK = {
    "area": "Maharashtra",
    "first_day": "2025-01-01",
    "last_day": "2025-12-31",
    "peak_demand_mw": 30_000,
    "internal_generation_mw": 22_000,
    "largest_unit_mw": 660,
}
_ESTIMATE = {"secondary_up_mw": 446, "secondary_down_mw": 297, "tertiary_mw": 776}
RESERVES = _writes(
    "reserves",
    ("POST", f"{_RAS1}/interchange", None, {"files": sample("ras1.csv"), "query": IMPORT | WHY}),
    ("POST", f"{_RAS1}/frcs/imports", None, {"files": sample("ras1-frcs.csv")}),
    ("PUT", f"{_RAS1}/frcs", {"frcs": [{"event": "One", "frc_mw_per_hz": 800}]}, {"query": WHY}),
    ("PUT", f"{_RAS1}/estimate", _ESTIMATE),
    ("POST", "/peak-records", {"records": [_PEAK]}),
    ("POST", "/peak-records/imports", None, {"files": sample("ras1-peaks.csv")}),
    ("PUT", _RAS2, {"earmarks": [{"plant": "A", "method": "tertiary", "reserve_mw": 30}]}),
    ("POST", f"{_RAS2}/imports", None, {"files": sample("ras2.csv")}),
    (
        "PUT",
        "/reference-contingencies/2026",
        {"generation_loss_mw": 4500, "load_loss_mw": 4500, **WHY},
    ),
    (
        "POST",
        "/tras/market-splits",
        {"effective_from": LATER[:10], "up_share": 0.8, "down_share": 0.8, **WHY},
    ),
    ("PUT", f"{_OVERRIDES}/storm", {"market": "rtm", "direction": "up", "need_mw": 900, **WHY}),
    ("POST", f"{_OVERRIDES}/storm/withdrawal", WHY),
    ("POST", "/alarms/1/acknowledgement", None),
    (
        "POST",
        "/assessments",
        {"horizon": "week_ahead", "date": "2026-08-22", "regions": ["WR"]},
        {"conflicts": True},
    ),
    ("POST", "/backtests", {"first_day": "2026-08-21", "last_day": "2026-08-21"}),
)

_UNIT = {"actual_mw": 400, "ulsp_mw": 400, "delta_p_mw": 0, "cb": 2, "lr": 1}
_PLANT = {
    "provider": "coal",
    "units": [{"unit": "U1", "cap_max_mw": 500, "cap_min_mw": 310, **_UNIT}],
}
_COAL_DAY = {"provider": "coal", "date": TOMORROW, "declared_capacity_mw": [450] * 96}
_BANK = {
    "account_name": "A",
    "account_number": "009876543210",
    "ifsc": "SIMB0000001",
    "bank": "B",
    **WHY,
}
_X1 = {"by": ("exchange", "x1")}
_TRIP = {"provider": "coal", "starts_at": LATER, "ends_at": "2026-09-02T00:00:00+05:30", **WHY}
_NETWORK = {
    "shares_pct": {"WR": 60, "NR": 40},
    "corridors": [{"from_region": "WR", "to_region": "NR", "limit_mw": 500}],
}
_TEST = {"kind": "closed_loop_test", "valid_from": "2026-08-25", "reference": "Simulated test"}
_CHARGE = {"effective_from": "2026-07-16", "charge_paise_per_kwh": "231.5"}
_PLANT_LOG = sample("plant-log.csv", "17-08", "25-08") | sample("plant-log-map.toml", field="map")
_PAST_TRAS = {
    "file": (
        "tras.csv",
        "time,provider,source,direction,cleared_mw,despatched_mw,price_rs_per_mwh\n"
        "2026-08-03 19:00,sim-hydro,dam,up,10,5,4000\n",
    )
}
_PAST_EX_BUS = {"file": ("bus.csv", "time,provider,actual_mw\n2026-08-03 19:00,sim-hydro,150\n")}
_RTU = {"host": "127.0.0.1", "port": 1, "common_address": 1, **WHY}
DISPATCH = _writes(
    "dispatch",
    ("POST", f"{COAL}/charges", {"effective_from": "2026-09-16", "charge_paise_per_kwh": "260"}),
    ("POST", "/provider-schedules", {"schedules": [_COAL_DAY]}),
    (
        "POST",
        f"/wbes-files/declared_capacity/{TOMORROW}",
        None,
        {"files": sample("wbes-declared-capacity.csv", "sim-wr-coal-1", "coal")},
    ),
    ("POST", f"{COAL}/qualifications", _TEST),
    ("POST", f"{COAL}/consents", {"action": "modify", "up_limit_mw": 40, **WHY}),
    ("PUT", f"{COAL}/limit", {"under_test": True, **WHY}),
    ("PUT", f"{COAL}/limit", {"max_mw": 440, **WHY}),
    ("POST", "/unit-samples", series({"provider": "coal", "unit": "U1"}, **_UNIT)),
    ("POST", "/ex-bus-samples", series({"provider": "coal"}, actual_mw=372)),
    ("PUT", "/agc/regions/WR/tuning", {"tuning": {"gain": 0.5}, **WHY}),
    ("POST", "/plant-telemetry", {"at": NOW, "plants": [_PLANT]}),
    ("POST", "/ex-bus-telemetry", {"at": NOW, "plants": [{"provider": "coal", "actual_mw": 372}]}),
    ("POST", "/agc/codes", {"provider": "coal", "units": ["U1"], "to": "local", **WHY}),
    ("POST", f"{AUCTION}/bids", {"bids": [bid("1", "coal", 4000, 10)]}, _X1),
    ("POST", f"{AUCTION}/bid-replacements", {"bids": [bid("1", "coal", 4100, 10)]}, _X1),
    (
        "POST",
        f"{AUCTION}/bid-files",
        None,
        {"files": sample("bids.csv", "sim-wr-coal-1", "coal"), **_X1},
    ),
    ("POST", f"{AUCTION}/bid-withdrawals", {"ids": ["1"]}, _X1),
    ("PUT", "/tras/networks/2026-08-27/dam", {"network": _NETWORK, **WHY}),
    ("PUT", "/tras/triggers/WR", {"automatic": True, **WHY}),
    ("PUT", "/tras/outages/leak", _TRIP),
    ("POST", "/tras/outages/leak/ending", {"at": "2026-09-01T12:00:00+05:30", **WHY}),
    ("PUT", "/tras/exchanges/x1", {"name": "Simulated", "providers": ["coal"], **WHY}),
    ("PUT", f"{COAL}/bank-details", _BANK),
    *(
        (
            "POST",
            f"/{kind}/imports",
            None,
            {"files": sample(f"{kind}.csv", "2026-08-01", "2026-08-25")},
        )
        for kind in ("providers", "charges", "qualifications", "consents")
    ),
    (
        "PUT",
        "/providers/sim-hydro/operating-ranges/2026-08-26",
        {"ranges": [{"range": "No AGC", **WHY}]},
    ),
    ("POST", "/operating-ranges/imports", None, {"files": sample("operating-ranges.csv")}),
    (
        "PUT",
        "/providers/inside",
        {**PLANT_EXAMPLE, "state": "Maharashtra", "sras_from": None, "charges": [_CHARGE]},
    ),
    (
        "PUT",
        "/providers/inside/sras-3",
        {n: f.examples[0] for n, f in ConsentFormIn.model_fields.items()},
    ),
    (
        "PUT",
        "/generation-complexes/field",
        {"name": "Simulated", "providers": ["dam", "lake"], **WHY},
    ),
    ("POST", "/unit-samples/imports", None, {"files": _PLANT_LOG}),
    ("POST", "/tras/lines/imports", None, {"files": _PAST_TRAS, "query": WHY}),
    ("POST", "/ex-bus-samples/imports", None, {"files": _PAST_EX_BUS}),
    ("PUT", "/providers/spare", {**PLANT_EXAMPLE, "charges": [_CHARGE]}),
    (
        "POST",
        "/providers/spare/link/points/imports",
        None,
        {"files": sample("link-points.csv"), "query": _RTU},
    ),
    ("DELETE", "/providers/spare", None, {"query": WHY}),
)

# A plant that ignored its signal on two days running.
_IGNORED = "time,provider,unit,actual_mw,rulsp_mw,rgmo_mw,delta_p_mw,cb,lr\n" + "".join(
    f"2026-08-{day} {n // 12:02}:{n % 12 * 5:02},coal,U1,400,400,0,{n % 7 - 3},2,1\n"
    for day in (23, 24)
    for n in range(288)
)
PERFORMANCE = _writes(
    "performance",
    ("POST", "/score-files/sras", None, {"files": {"file": ("log.csv", _IGNORED)}, "query": WHY}),
    # The preview of that file used up the number 1.
    ("POST", "/disqualifications/2/explain", {"explanation": "A simulated limit was left on"}),
    ("POST", "/disqualifications/2/confirm", {"starts_at": LATER, **WHY}),
)

_FILE, _POOL = "/provider-files/coal/2026-08-17", "/pools/WR"
_PAID = {"due": "WR-2026-08-17-r1-coal", "amount_rs": "1000.00", "paid_on": "2026-08-25", **WHY}
_DEPOSIT = {"amount_rs": "50000000.00", "received_on": "2026-08-25", **WHY}
_METER = "time,provider,actual_mwh\n2026-08-23 10:00,coal,92.5\n"
_RATES = "time,provider,frequency_hz,rate_paise_per_kwh\n2026-08-23 10:00,coal,49.98,250\n"
_PUBLISHED = sample("pilot/published-sras.csv", "Simulated Coal", "coal")
_HZ = "time,frequency_hz\n" + "".join(
    f"2026-08-{day} {n // 4:02}:{n % 4 * 15:02},{49.9 + n % 3 / 10:.1f}\n"
    for day in (22, 23)
    for n in range(96)
)
_NOT_NOW = {"conflicts": True}
_PRICES = sample("settle-paper-prices.csv", field="prices") | {"frequency": ("hz.csv", _HZ)}
SETTLEMENT = _writes(
    "settlement",
    ("POST", "/accounts", {"region": "NR", "week_start": "2026-08-17"}),
    ("POST", _FILE, None, {"files": sample("provider-week.csv")}),
    ("PUT", f"{_FILE}/choice", {"file_revision": 1, "fill_gaps": False, **WHY}),
    ("POST", "/meter-readings", None, {"files": {"file": ("meters.csv", _METER)}}),
    ("POST", "/deviation-rates", None, {"files": {"file": ("rates.csv", _RATES)}}),
    ("PUT", f"{_POOL}/deposits/utr-1", _DEPOSIT),
    ("PUT", f"{_POOL}/payments/utr-2", _PAID),
    ("PUT", f"{_POOL}/psdf-transfers/utr-3", {"amount_rs": "10.00", **WHY}),
    ("PUT", f"{_POOL}/quarters/2026-07-01/balances/coal", {"closing_rs": "0.00", **WHY}, _NOT_NOW),
    ("PUT", f"{_POOL}/repayments/utr-4", WHY, _NOT_NOW),
    ("POST", f"{ACCOUNT}/issue", WHY),
    ("POST", "/ledger-entries/4/reverse", WHY),
    ("POST", f"{ACCOUNT}/decline-revision", WHY),
    ("POST", f"{ACCOUNT}/revisions", {}),
    ("DELETE", f"{ACCOUNT}/revisions/2", None),
    ("POST", f"{ACCOUNT}/revisions", {}),
    ("POST", f"{ACCOUNT}/revisions/2/issue", WHY),
    ("POST", "/what-ifs/WR/2026-08-17/rules", None, {"query": {"rules": "draft-2021"}}),
    ("POST", "/what-ifs/WR/2026-08-17/paper", None, {"files": _PRICES}),
    ("POST", "/what-ifs/WR/2026-08-17/comparison", None, {"files": _PUBLISHED}),
)

WRITES = [*ACE, *RESERVES, *DISPATCH, *PERFORMANCE, *SETTLEMENT]


def furnish(suite, before=lambda write: None, previews=None):
    """Make every write. Gives the id of a job from each service that queued one."""
    suite.advance(NOW[:16])
    jobs = {}
    for number, write in enumerate(WRITES):
        before(write)
        client = suite.client(write.service, *write.by)
        headers = {"Idempotency-Key": str(number)}
        if previews is not None:
            previews.before(write, headers)
        reply = write.send(client, headers=headers)
        status, said = reply.status_code, reply.text
        if status == 202:
            job = client.wait_for(reply.json()["id"])
            if job.problem:
                status, said = job.problem.status, job.problem
            else:
                jobs[write.service] = job.id
        as_meant = status == 409 if write.conflicts else 200 <= status < 300
        assert as_meant, f"{write.method} {write.path}: {said}"
        if previews is not None:
            previews.after(write, reply)
    suite.settle()
    return jobs
