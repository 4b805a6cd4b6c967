"""The five services behind one token, and their commonest reads as tables.

pandas is imported only by a read that gives a table, so the commands and the gateway start quickly.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self
from urllib.parse import quote

import httpx

from sahayak.periods import When, day
from sahayak.service import ServiceClient
from sahayak_shared.runtime.trust import trusting
from sahayak_shared.suite import CONSOLE_PORT, ServiceName

if TYPE_CHECKING:
    import pandas as pd

MarketName = Literal["dam", "rtm"]

_RESULTS = ("auction", "block", "direction", "need_mw", "offered_mw", "cleared_mw", "shortfall_mw")
_SCORES = ("service", "provider", "region", "date", "status", "performance_pct", "category")
_ACCOUNTS = ("region", "week_start", "revision", "status", "issued_at")


class Client:
    """`port` is that of `sahayak up`. A service that is elsewhere is given by its URL."""

    def __init__(
        self,
        token: str,
        port: int = CONSOLE_PORT,
        *,
        host: str = "127.0.0.1",
        ace_url: str | None = None,
        reserves_url: str | None = None,
        dispatch_url: str | None = None,
        performance_url: str | None = None,
        settlement_url: str | None = None,
        ca_file: str | Path | None = None,
        timeout_s: float = 180,
        retries: int = 3,
        job_timeout_s: float = 7200,
    ) -> None:
        if not token.strip():
            raise ValueError("the token is empty; `sahayak token` prints one")
        self._http = httpx.Client(
            timeout=httpx.Timeout(timeout_s, connect=min(timeout_s, 5)),
            # A proxy that is set for the internet must not be given the token.
            trust_env=False,
            verify=trusting(Path(ca_file) if ca_file else None),
        )
        urls = (ace_url, reserves_url, dispatch_url, performance_url, settlement_url)
        self._services = {
            str(name): ServiceClient(
                self._http,
                url or f"http://{host}:{name.port(port)}",
                token.strip(),
                retries=retries,
                job_timeout_s=job_timeout_s,
            )
            for name, url in zip(ServiceName, urls, strict=True)
        }

    def service(self, name: str) -> ServiceClient:
        """For any route of ace, reserves, dispatch, performance or settlement."""
        if name not in self._services:
            raise ValueError(f"{name!r} is not one of {', '.join(self._services)}")
        return self._services[name]

    def requirement(
        self, date: When, market: MarketName = "dam", revision: int | None = None
    ) -> "pd.DataFrame":
        """The TRAS to buy in each block of a day."""
        from sahayak.frames import of_rows, with_block_times

        path = f"/v1/tras/requirements/{day(date)}"
        found = self.service("reserves").get(path, market=market, revision=revision)
        blocks = of_rows(found.pop("blocks"), ("block", "up_mw", "down_mw"), **found)
        return with_block_times(blocks, day(date))

    def ace(
        self, area: str, start: When, end: When, columns: Sequence[str] | None = None
    ) -> "pd.DataFrame":
        """An area's archived ACE and its parts, up to and not including `end`."""
        path = f"/v1/areas/{quote(area, safe='')}/samples"
        return self.service("ace").series(path, start, end, days_at_a_time=31, column=columns)

    def unit_samples(self, provider: str, start: When, end: When) -> "pd.DataFrame":
        """A plant's archived telemetry, unit by unit."""
        path = f"/v1/providers/{quote(provider, safe='')}/unit-samples"
        return self.service("dispatch").series(path, start, end, days_at_a_time=7)

    def results(self, date: When, market: MarketName = "dam") -> "pd.DataFrame":
        """Prices and volumes of each block and direction, from a day's auctions that have cleared."""
        from sahayak.frames import of_rows, with_block_times

        dispatch, rows, simulated = self.service("dispatch"), [], False
        for auction in dispatch.get_all("/v1/tras/auctions", date=day(date), market=market):
            if auction["state"] == "cleared":
                found = dispatch.get(f"/v1/tras/auctions/{auction['id']}/results")
                rows += [{"auction": auction["id"], **block} for block in found["blocks"]]
                simulated = found["simulated"]
        blocks = of_rows(rows, (*_RESULTS, "price_rs_per_mwh", "areas"), simulated=simulated)
        return with_block_times(blocks, day(date))

    def scores(
        self,
        first: When,
        last: When | None = None,
        *,
        service: Literal["sras", "tras"] = "sras",
        provider: str | None = None,
        region: str | None = None,
    ) -> "pd.DataFrame":
        """Daily performance scores, from the first day to the last, with both included."""
        from sahayak.frames import of_rows

        query: dict[str, Any] = {"service": service, "provider": provider, "region": region}
        found = self.service("performance").get_all(
            "/v1/scores", first=day(first), last=day(last or first), limit=1000, **query
        )
        return of_rows(found, _SCORES)

    def accounts(self, region: str | None = None) -> "pd.DataFrame":
        """The weekly accounts that exist, newest first."""
        from sahayak.frames import of_rows

        found = self.service("settlement").get_all("/v1/accounts", region=region, limit=1000)
        return of_rows(found, _ACCOUNTS)

    def account(
        self, region: str, week_start: When, statement: str = "net", revision: int | None = None
    ) -> "pd.DataFrame":
        """One statement of a week's account, with a row for each provider."""
        from sahayak.frames import of_rows

        week = f"/v1/accounts/{quote(region, safe='')}/{day(week_start)}"
        path = f"{week}/statements/{quote(statement, safe='')}"
        found = self.service("settlement").get(path, revision=revision)
        return of_rows(found.pop("rows"), ("provider", *found["total"]), **found)

    def close(self) -> None:
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
