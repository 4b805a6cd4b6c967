"""Every operation of the five committed contracts, so that a new route is tested unasked."""

import json
import re
import uuid
from dataclasses import dataclass
from functools import cache

from sahayak_shared.auth.callers import PARTY_KINDS, Role
from sahayak_shared.suite import ServiceName
from tests.helpers import ROOT

STRANGERS = {
    Role.RLDC: "SR",
    Role.RPC: "SR",
    Role.SLDC: "Kerala",
    Role.EXCHANGE: "x9",
    Role.PROVIDER: "stranger",
}
"""For each role that has parties, one that owns nothing."""
assert set(STRANGERS) == set(PARTY_KINDS)


@dataclass(frozen=True)
class Operation:
    service: str
    method: str
    path: str
    spec: dict

    def __str__(self):
        return f"{self.service} {self.method} {self.path}"

    @property
    def roles(self):
        return self.spec.get("x-roles", [])

    @property
    def strangers(self):
        return [(role, party) for role, party in STRANGERS.items() if role in self.roles]

    @property
    def query(self):
        return {p["name"]: p for p in self.spec.get("parameters", []) if p["in"] == "query"}

    def matches(self, write):
        pattern = re.sub(r"\{\w+\}", "[^/]+", self.path)
        same = (self.service, self.method) == (write.service, write.method)
        return same and bool(re.fullmatch(pattern, f"/v1{write.path}"))


@cache
def contract(service):
    return json.loads((ROOT / "services" / service / "openapi.json").read_text())


OPERATIONS = [
    Operation(service, method.upper(), path, spec)
    for service in ServiceName
    for path, methods in contract(service)["paths"].items()
    for method, spec in methods.items()
]

_KNOWN = {
    "area": "Maharashtra",
    "state": "Maharashtra",
    "region": "WR",
    "provider": "coal",
    "provider_id": "coal",
    "date": "2026-08-23",
    "start": "2026-08-25T00:00:00+05:30",
    "end": "2026-08-25T00:10:00+05:30",
    "at": "2026-08-25T10:10:00+05:30",
    "first": "2026-08-23",
    "last": "2026-08-24",
    "week_start": "2026-08-17",
    "month_start": "2026-08-01",
    "quarter_start": "2026-07-01",
    "year": 2025,
    "financial_year": 2026,
    "line": "400_Simulated_1",
    "source": "pmu-1",
    "event_id": "trip-1",
    "auction_id": "dam-2026-08-23",
    "instruction_id": "noon",
    "exchange_id": "x1",
    "market": "dam",
    "horizon": "three_day_ahead",
    "block": 1,
    "service": "sras",
    "case_id": 2,
    "statement": "sras",
    "column": "incentive_rs",
    "number": 1,
    "test_id": 1,
    "job_id": str(uuid.UUID(int=0)),
}
_OTHER_DATES = {
    "/v1/ras2/": "2026-08-28",
    "/v1/tras/networks/": "2026-08-27",
    "/v1/tras/requirements/{date}/overrides": "2026-08-26",
}


def known(operation, furnished):
    """For each parameter's name, a value that names something in the furnished installation."""
    dates = [day for start, day in _OTHER_DATES.items() if operation.path.startswith(start)]
    job_id = furnished.jobs.get(operation.service)
    found = {"job_id": job_id and str(job_id), "backtest_id": furnished.backtest_id}
    return (
        _KNOWN
        | {name: value for name, value in found.items() if value}
        | ({"provider_id": "inside"} if operation.path.endswith("/sras-3") else {})
        | {"date": dates[0] if dates else _KNOWN["date"]}
    )


def address(operation, furnished):
    """A path to something that exists, where there is such a thing, and the query that it needs."""
    values = known(operation, furnished)
    path = re.sub(r"\{(\w+)\}", lambda name: str(values.get(name[1], 1)), operation.path)
    query = {name: values.get(name, 1) for name, p in operation.query.items() if p.get("required")}
    return path, query | ({"once": True} if "once" in operation.query else {})
