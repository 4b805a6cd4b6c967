"""What the procedures have published (RES 8.1, 10; SRAS 4.1.11; MEMO 5.11), read through the APIs.

Only the routes named here are read, so a bid, a draft or a bank detail has no way into the site.
"""

from collections.abc import Iterator
from datetime import date, datetime
from typing import Any

from sahayak import ApiError, Client
from sahayak_cli.website.charts import Chart, step_chart
from sahayak_cli.website.pages import Page, Part
from sahayak_shared.blocks import (
    BLOCKS_PER_DAY,
    DAY,
    block_start,
    days_from,
    financial_year_start,
    week_start,
)
from sahayak_shared.tables.statements import Statement, to_csv

_MARKETS = {"dam": "Day-ahead", "rtm": "Real-time"}
_WAYS = {"up": "Up", "down": "Down"}
_STATEMENTS = {
    "net": "Net payment to each provider",
    "sras": "SRAS",
    "tras_market": "TRAS through the market",
    "tras_shortfall": "TRAS in a shortfall",
    "tras_emergency": "TRAS in an emergency",
}
_RESULTS = (
    "block",
    "direction",
    "need_mw",
    "cleared_mw",
    "shortfall_mw",
    "price_rs_per_mwh",
    "regions",
)
_BLOCKS = range(1, BLOCKS_PER_DAY + 1)
_TIMES = [f"{block_start(date(2000, 1, 1), block):%H:%M}" for block in _BLOCKS]


def _named(day: date) -> str:
    return f"{day.day} {day:%B %Y}"


class Record:
    def __init__(self, client: Client, now: datetime, since: date) -> None:
        self._client, self._today, self._since = client, now.date(), since

    def _find(self, service: str, path: str, **query: Any) -> Any:
        """None where there is nothing to publish. Any other refusal stops the whole site."""
        try:
            return self._client.service(service).get(f"/v1/{path}", **query)
        except ApiError as error:
            if error.status != 404:
                raise
            return None

    def _part(
        self,
        title: str,
        name: str,
        service: str,
        path: str,
        about: str = "",
        chart: Chart | None = None,
        **query: Any,
    ) -> Iterator[Part]:
        content = self._find(service, path, format="csv", **query)
        if content and content.count(b"\n") > 1:
            yield Part(title, name, content, about, chart, is_folded=chart is not None)

    def home(self) -> Page:
        accounts = self._client.service("settlement").get_all("/v1/accounts", limit=1000)
        issued: dict[date, dict[str, int]] = {}
        for account in sorted(accounts, key=lambda each: (each["region"], each["revision"])):
            if account["status"] != "draft":
                own = issued.setdefault(date.fromisoformat(account["week_start"]), {})
                own[account["region"]] = account["revision"]
        months = {day.replace(day=1) for monday in issued for day in (monday, monday + 6 * DAY)}
        # A week's scores are published whether or not its account has been issued.
        weeks = {date.fromisoformat(account["week_start"]) for account in accounts}
        weeks |= set(map(week_start, days_from(self._since, self._today)))
        days = days_from(self._since, self._today + 3 * DAY)
        groups = {
            "Reserves": [
                self._contingency(),
                self._biases(),
                self._submissions(),
                *self._assessments(),
            ],
            "Each day's requirement, prices and volumes": [
                self._day(day) for day in reversed(days)
            ],
            "Each week's despatch, scores and accounts": [
                self._week(w, issued.get(w, {})) for w in sorted(weeks, reverse=True)
            ],
            "Monthly reports": [self._month(first) for first in sorted(months, reverse=True)],
        }
        return Page(
            "index",
            "Ancillary services: the public record",
            "Secondary reserve (SRAS) is despatched automatically every 4 seconds. Tertiary reserve (TRAS) "
            "is bought in a day-ahead and a real-time market. Up adds generation, and Down takes it off.",
            list(self._ranges()),
            {heading: [page for page in pages if page.parts] for heading, pages in groups.items()},
        )

    def _ranges(self) -> Iterator[Part]:
        last, path = self._today + DAY, "tras/requirement-ranges"
        period: dict[str, Any] = {"first": max(self._since, last - 365 * DAY), "last": last}
        days = self._find("reserves", path, **period)["days"]
        series = {
            f"{words} {end}": [day[f"{way}_{key}_mw"] for day in days]
            for way, words in _WAYS.items()
            for key, end in (("to", "at most"), ("from", "at least"))
        }
        chart = step_chart(
            "MW", [f"{date.fromisoformat(day['date']):%d %b}" for day in days], series
        )
        title = "The range of the day-ahead TRAS requirement (Format RAS6)"
        return self._part(title, "ras6", "reserves", path, chart=chart, **period)

    def _contingency(self) -> Page:
        year, parts = financial_year_start(self._today).year, list[Part]()
        for each in (year + 1, year):
            title = f"Declared for {each}-{(each + 1) % 100:02} (Format RAS3)"
            parts += self._part(
                title, f"ras3-{each}", "reserves", f"reference-contingencies/{each}"
            )
        found = self._find("reserves", "reference-contingencies", date=self._today)
        series = {"Generation": found["generation_loss_mw"], "Load": found["load_loss_mw"]}
        table = Statement(
            "",
            ["block", "generation_loss_mw", "load_loss_mw"],
            list(zip(_BLOCKS, *series.values(), strict=True)),
        )
        chart, about = step_chart("Loss in MW", _TIMES, series), f"It is from {found['source']}."
        parts.append(
            Part(
                f"In force on {_named(self._today)}",
                "contingency",
                to_csv(table),
                about,
                chart,
                True,
            )
        )
        return Page(
            "contingency",
            "The reference contingency",
            "It is the largest loss that reserves must cover.",
            parts,
        )

    def _biases(self) -> Page:
        parts = self._part("Format RAS7", "ras7", "ace", "bias-coefficients")
        return Page(
            "biases", "Each area's frequency bias", "It is in MW for each 0.1 Hz.", list(parts)
        )

    def _submissions(self) -> Page:
        year = self._today.year - 1
        parts = self._part(
            f"Data for {year} (Format RAS1)", f"ras1-{year}", "reserves", f"ras1/{year}"
        )
        about = "It has each state's peak demand, internal generation and bias too."
        return Page("submissions", "Who has sent their data", about, list(parts))

    def _assessments(self) -> Iterator[Page]:
        """The longer ones. Each day's page has its own RAS5."""
        listed = self._client.service("reserves").get_all("/v1/assessments", limit=1000)
        for horizon, first in dict.fromkeys(
            (each["horizon"], date.fromisoformat(each["date"])) for each in listed
        ):
            if horizon != "three_day_ahead" and (
                horizon != "week_ahead" or first + 6 * DAY >= self._since
            ):
                title = f"{horizon.replace('_', '-').capitalize()} reserves, from {_named(first)}"
                yield Page(
                    f"{horizon}-{first}", title, parts=list(self._assessment(horizon, first))
                )

    def _assessment(self, horizon: str, first: date) -> Iterator[Part]:
        path, name = f"assessments/{horizon}/{first}", f"{horizon}-{first}"
        form = "RAS5" if horizon == "three_day_ahead" else "RAS4"
        yield from self._part(
            "Secondary, tertiary and total reserve",
            f"{name}-summary",
            "reserves",
            f"{path}/summary",
        )
        yield from self._part(f"Reserves by state (Format {form})", name, "reserves", path)

    def _day(self, day: date) -> Page:
        parts: list[Part] = []
        for market, words in _MARKETS.items():
            path = f"tras/requirements/{day}"
            if found := self._find("reserves", path, market=market):
                series = {
                    name: [block[f"{way}_mw"] for block in found["blocks"]]
                    for way, name in _WAYS.items()
                }
                parts += self._part(
                    f"{words} TRAS requirement",
                    f"requirement-{market}-{day}",
                    "reserves",
                    path,
                    f"This is revision {found['revision']}.",
                    step_chart("MW", _TIMES, series),
                    market=market,
                    revision=found["revision"],
                )
            parts += self._results(day, market)
        parts += self._assessment("three_day_ahead", day)
        if parts:
            parts += self._part(
                "Who has earmarked reserves (Format RAS2)", f"ras2-{day}", "reserves", f"ras2/{day}"
            )
        return Page(f"day-{day}", f"{day:%A} {_named(day)}", parts=parts)

    def _results(self, day: date, market: str) -> Iterator[Part]:
        auctions = self._find("dispatch", "tras/auctions", date=day, market=market)["items"]
        cleared = (
            self._find("dispatch", f"tras/auctions/{a['id']}/results")
            for a in auctions
            if a["state"] == "cleared"
        )
        found = {
            (each["block"], each["direction"]): each
            for results in cleared
            for each in results["blocks"]
        }
        rows = []
        for each in found.values():
            rows.append([*map(each.get, _RESULTS[:-1]), "All"])
            for area in each["areas"] if len(each["areas"]) > 1 else ():
                own = {**each, **area, "need_mw": None, "regions": " ".join(area["regions"])}
                rows.append([own[name] for name in _RESULTS])
        if not rows:
            return
        volumes = {
            name: [found.get((b, way), {}).get("cleared_mw") for b in _BLOCKS]
            for way, name in _WAYS.items()
        }
        areas = [found.get((block, "up"), {}).get("areas", ()) for block in _BLOCKS]
        known = [
            [float(a["price_rs_per_mwh"]) for a in own if a["price_rs_per_mwh"]] for own in areas
        ]
        prices = {"Up": [max(each, default=None) for each in known]}
        if any(len(set(each)) > 1 for each in known):
            prices = {
                "Dearest area": prices["Up"],
                "Cheapest area": [min(each, default=None) for each in known],
            }
        content, name = to_csv(Statement("", _RESULTS, rows)), f"results-{market}-{day}"
        yield Part(
            f"{_MARKETS[market]} volumes cleared",
            name,
            content,
            "",
            step_chart("MW", _TIMES, volumes),
            True,
        )
        if chart := step_chart("Rs/MWh", _TIMES, prices):
            about = (
                "Up has one price in each area. Down is paid as bid, so it has no published price."
            )
            yield Part(f"{_MARKETS[market]} prices", name, content, about, chart, True)

    def _volumes_chart(self, found: dict[str, Any]) -> Chart | None:
        days = [day for day in found["days"] if day["area"] == "All India"]
        series = {
            f"SRAS {name}": [day[f"sras_{way}_despatched_mwh"] for day in days]
            for way, name in _WAYS.items()
        }
        for way, name in _WAYS.items():
            sources = ("dam", "rtm", "shortfall", "emergency")
            series[f"TRAS {name}"] = [
                sum(day[f"{s}_{way}_despatched_mwh"] for s in sources) for day in days
            ]
        return step_chart(
            "MWh despatched", [f"{date.fromisoformat(day['date']):%d %b}" for day in days], series
        )

    def _left_out(self, found: dict[str, Any]) -> str:
        regions = dict.fromkeys(
            each["region"] for each in found["accounts"] if not each["revision"]
        )
        return (
            f"Only issued accounts are counted, and some of {', '.join(regions)} are still to come."
            if regions
            else ""
        )

    def _scores(self, service: str, monday: date) -> Iterator[Part]:
        path = f"statements/{service}/{monday}"
        found = self._find("performance", path)
        if found and found["rows"]:
            about = "A day without a figure was not evaluated, and does not count as 0%."
            about += "" if found["complete"] else " The week's last day has not been scored."
            title = f"{service.upper()} performance, in per cent"
            yield from self._part(title, f"scores-{service}-{monday}", "performance", path, about)

    def _week(self, monday: date, revisions: dict[str, int]) -> Page:
        parts: list[Part] = []
        if revisions:
            path = f"publications/{monday}"
            found = self._find("settlement", path)
            title, about = "SRAS and TRAS procured, scheduled and despatched", self._left_out(found)
            parts += self._part(
                title, f"week-{monday}", "settlement", path, about, self._volumes_chart(found)
            )
        for service in ("sras", "tras"):
            parts += self._scores(service, monday)
        for region, revision in revisions.items():
            for statement, words in _STATEMENTS.items():
                path = f"accounts/{region}/{monday}/statements/{statement}"
                if self._find("settlement", path, revision=revision)["rows"]:
                    name, about = (
                        f"account-{region}-{monday}-{statement}",
                        f"This is revision {revision}.",
                    )
                    parts += self._part(
                        f"{region}: {words}", name, "settlement", path, about, revision=revision
                    )
        about = "A net amount is positive where the pool pays the provider." if revisions else ""
        return Page(f"week-{monday}", f"The week of {_named(monday)}", about, parts)

    def _month(self, first: date) -> Page:
        path = f"monthly-reports/{first}"
        found = self._find("settlement", path)
        chart, about = self._volumes_chart(found), self._left_out(found)
        parts = self._part(
            "Energy, cost, performance and the pools",
            f"month-{first:%Y-%m}",
            "settlement",
            path,
            about,
            chart,
        )
        return Page(f"month-{first:%Y-%m}", f"{first:%B %Y}", parts=list(parts))
