"""One of each record that the demo's week does not make, so that every example in Swagger finds data."""

from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime, time, timedelta
from typing import Any

from sahayak_dispatch.workflows.providers.consent_forms import ConsentFormIn
from sahayak_shared.areas import Region
from sahayak_shared.blocks import BLOCK, DAY, at_time, day_start, financial_year_start
from sahayak_shared.suite import ServiceName
from sahayak_shared.web.demo_examples import DemoExamples
from sahayak_sim.api import Client, SuiteApi
from sahayak_sim.demo.setting_up import REASON
from sahayak_sim.fleet import FLEET, REHEARSAL_PLANT

_Examples = dict[str, dict[str, Any]]
"""For an operation's id, the values of its parameters."""

_WHY = {"reason": REASON}
_STATE, _STATION, _LINE = "maharashtra", "sim-station", "400_Simulated_1"
_HYDRO, _INTRA_STATE, _TESTED = "sim-nr-hydro-1", "sim-wr-coal-4", "sim-ner-gas-1"


def _sheet(heading: str, rows: list[tuple[object, ...]]) -> dict[str, tuple[str, str]]:
    lines = (",".join(map(str, row)) for row in rows)
    return {"file": ("simulated.csv", "\n".join([heading, *lines]))}


def _job(client: Client, path: str, body: object = None, **more: Any) -> tuple[str, Any]:
    """Its id and its result."""
    job = client.wait_for(client.send("POST", path, body, **more).raise_for_status().json()["id"])
    return str(job.id), job.result


def _ace(ace: Client, monday: date, now: datetime) -> _Examples:
    start, tuesday = day_start(monday), monday + DAY
    dated = {"effective_from": start, **_WHY}
    ace.post(f"/v1/areas/{_STATE}/modes", {"mode": "tie_line_bias", **dated})
    limits = {"import_atc_mw": 20_000, "export_atc_mw": 3000}
    ace.post(f"/v1/areas/{_STATE}/transfer-limits", limits | dated)
    station = {"name": "Simulated station", "kind": "station", "region": Region.WR}
    ace.put(f"/v1/areas/{_STATION}", station | _WHY)
    minutes = [(f"{start + timedelta(minutes=n):%F %R}", n) for n in range(60)]
    flows = _sheet(f"time,{_LINE}", [(at, 310 + n % 7) for at, n in minutes])
    path = f"/v1/areas/{_STATION}/tie-lines/imports"
    job_id, _ = _job(ace, path, files=flows, sign="export-positive")
    readings = _sheet("time,frequency_hz", [(at, 49.97 + n % 6 / 100) for at, n in minutes])
    ace.post("/v1/frequency-sources/pmu-1/imports", files=readings)
    trip = {"start": at_time(tuesday, time(13)), "end": at_time(tuesday, time(15))}
    proposal = ace.get("/v1/frc-event-proposals", **trip)["items"][0]
    ace.put(f"/v1/frc-events/{proposal['id']}", proposal["event"])
    area = {"area": _STATE, "average_demand_mw": 22_000, "average_generation_mw": 14_000}
    nation = {"all_india_demand_mw": 180_000, "all_india_generation_mw": 180_000, "areas": [area]}
    ace.put(f"/v1/response-obligations/{financial_year_start(monday).year}", nation | _WHY)
    return {
        "get_job": {"job_id": job_id},
        "get_line_samples": {"area": _STATION},
        "propose_frc_events": trip,
        "get_frc_event": {"event_id": proposal["id"]},
        "get_response_obligations": {"financial_year": financial_year_start(monday).year},
    }


def _reserves(reserves: Client, monday: date, now: datetime) -> _Examples:
    year, sunday = financial_year_start(monday).year, monday + 6 * DAY
    losses = {"generation_loss_mw": 4500, "load_loss_mw": 4500}
    reserves.put(f"/v1/reference-contingencies/{year}", losses | _WHY)
    split = {"effective_from": now.date() + 30 * DAY, "up_share": 0.8, "down_share": 0.8}
    reserves.post("/v1/tras/market-splits", split | _WHY)
    job_id, backtest = _job(reserves, "/v1/backtests", {"first_day": sunday, "last_day": sunday})
    return {
        "get_job": {"job_id": job_id},
        "get_backtest": {"backtest_id": backtest["id"]},
        "get_declaration": {"financial_year": year},
        "list_overrides": {"date": monday + 3 * DAY},
        "get_ras2": {"date": sunday, "area": "gujarat"},
        "get_ras1_status": {"year": monday.year},
        **{
            name: {"date": sunday}
            for name in ("get_advance_summary", "get_assessment", "get_assessment_summary")
        },
    }


def _dispatch(dispatch: Client, monday: date, now: datetime) -> _Examples:
    plant, later = f"/v1/providers/{REHEARSAL_PLANT}", now.date() + 30 * DAY
    bank = {"account_name": "Simulated Power", "account_number": "0" * 12, "ifsc": "SIMB0000001"}
    dispatch.put(f"{plant}/bank-details", bank | {"bank": "Simulated Bank"} | _WHY)
    spilling = {"ranges": [{"range": "IC to P4", "reason": "Simulated spillage"}]}
    dispatch.put(f"/v1/providers/{_HYDRO}/operating-ranges/{later}", spilling)
    members = {"name": "Simulated coalfield", "providers": ["sim-wr-coal-2", _INTRA_STATE]}
    dispatch.put("/v1/generation-complexes/sim-coalfield", members | _WHY)
    form = {name: (f.examples or [None])[0] for name, f in ConsentFormIn.model_fields.items()}
    valid = {"valid_from": monday, "valid_to": monday + 365 * DAY}
    dispatch.put(f"/v1/providers/{_INTRA_STATE}/sras-3", form | valid)
    corridor = {"from_region": Region.WR, "to_region": Region.NR, "limit_mw": 1500}
    dispatch.put(f"/v1/tras/despatch-limits/{later}", {"corridors": [corridor], **_WHY})
    test = {"under_test": True, "until": now + timedelta(minutes=5), **_WHY}
    dispatch.put(f"/v1/providers/{_TESTED}/limit", test)
    dispatch.post("/v1/agc/codes", {"provider": _TESTED, "units": ["U1"], "to": "remote", **_WHY})
    late = _sheet("time,provider,actual_mw", [(f"{monday - DAY} 12:00", "sim-nr-demand-1", 0)])
    job_id, _ = _job(dispatch, "/v1/ex-bus-samples/imports", files=late, preview=True)
    order = {"region": Region.NER, "direction": "up", "quantity_mw": 20, "blocks": 16, **_WHY}
    dispatch.put("/v1/tras/instructions/sim-ner-up", order)
    lines = dispatch.get(f"/v1/tras/lines/{now.date()}", despatched=True)["lines"]
    called = max(lines, key=lambda line: line["block"])["provider"]
    live = {"start": now, "end": now + timedelta(hours=1)}
    return {
        "get_job": {"job_id": job_id},
        "get_operating_ranges": {"provider_id": _HYDRO, "date": later},
        "get_consent_form": {"provider_id": _INTRA_STATE},
        "get_despatch_limits": {"date": later},
        "get_network": {"date": monday + 2 * DAY},
        "get_instruction": {"instruction_id": "sim-ner-up"},
        "get_despatch": {"provider_id": called},
        "explain_cycle": {"at": now + timedelta(minutes=1)},
        **dict.fromkeys(("get_cycles", "get_signals", "get_monitored_samples"), live),
        **{name: {"provider_id": _TESTED} for name in ("list_loop_tests", "get_loop_test")},
    }


def _performance(performance: Client, monday: date, now: datetime) -> _Examples:
    again = {"first": monday, "last": monday, "provider": REHEARSAL_PLANT, **_WHY}
    return {"get_job": {"job_id": _job(performance, "/v1/score-runs", again)[0]}}


def _settlement(settlement: Client, dispatch: Client, monday: date) -> _Examples:
    """A plant's Monday file that agrees with the archive, and its meters for the week's first day."""
    plant = f"/v1/providers/{REHEARSAL_PLANT}"
    start, delta_p_mw = day_start(monday), dispatch.get(f"{plant}/sras-days/{monday}")["delta_p_mw"]
    mwh = [(f"{start + n * BLOCK / 3:%F %R}", f"{mw / 12:.4f}") for n, mw in enumerate(delta_p_mw)]
    path = f"/v1/provider-files/{REHEARSAL_PLANT}/{monday}"
    settlement.post(path, files=_sheet("time,mwh_5min", [*mwh]))
    blocks = dispatch.get(f"{plant}/implemented-schedules/{monday}")["blocks"]
    times = [(f"{start + n * BLOCK:%F %R}", REHEARSAL_PLANT) for n in range(len(blocks))]
    metered = [
        (*when, round(block["implemented_mw"] / 4 + n % 5 - 2, 2))
        for n, (when, block) in enumerate(zip(times, blocks, strict=True))
    ]
    settlement.post("/v1/meter-readings", files=_sheet("time,provider,actual_mwh", [*metered]))
    charge = next(spec.charge_paise_per_kwh for spec in FLEET if spec.id == REHEARSAL_PLANT)
    rates = _sheet("time,provider,rate_paise_per_kwh", [(*when, charge) for when in times])
    settlement.post("/v1/deviation-rates", files=rates)
    issued_on = monday + 7 * DAY
    month = issued_on.replace(day=1)
    return {
        "get_interest": {"first": month},
        "get_quarter": {"quarter_start": month.replace(month=(month.month - 1) // 3 * 3 + 1)},
        "get_monthly_report": {"month_start": monday.replace(day=1)},
    }


def furnish(api: SuiteApi, monday: date, now: datetime) -> DemoExamples:
    """Call it once the week is scored, and before its accounts are issued."""
    makers = {
        ServiceName.ACE: _ace,
        ServiceName.RESERVES: _reserves,
        ServiceName.DISPATCH: _dispatch,
        ServiceName.PERFORMANCE: _performance,
    }
    with ThreadPoolExecutor(len(makers)) as pool:
        made = {n: pool.submit(make, api.client(n), monday, now) for n, make in makers.items()}
        last = _settlement(api.client("settlement"), api.client("dispatch"), monday)
        parameters = {name: each.result() for name, each in made.items()}
    return DemoExamples(week_start=monday, parameters=parameters | {ServiceName.SETTLEMENT: last})
