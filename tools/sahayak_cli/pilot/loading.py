"""Sending a folder, waiting for its scores, and drafting its accounts."""

import re
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from datetime import date
from pathlib import Path
from typing import Any

from pydantic import BaseModel, Field

from sahayak import ApiError, ServiceClient
from sahayak_cli.pilot.folders import PROVIDERS, STATEMENT, TRAS, UNIT_SAMPLES, Found, survey
from sahayak_settlement.domain.gaps import Gap
from sahayak_settlement.workflows.what_if.comparisons import StatementsCompared
from sahayak_shared.blocks import week_start
from sahayak_shared.contracts.base import Amount
from sahayak_shared.errors import BadInput, Unavailable
from sahayak_shared.suite import ServiceName

_SCORES_STALL_S = 900


class Sent(BaseModel):
    file: str
    kind: str
    added: int = 0
    unchanged: int = 0
    corrected: int = 0
    warnings: list[str] = Field(default_factory=list)


class Drafted(BaseModel):
    region: str
    week_start: date
    status: str
    net_rs: Amount
    missing: list[str]
    remarks: list[str]


class Loaded(BaseModel):
    preview: bool
    files: list[Sent] = Field(default_factory=list)
    left_out: list[str] = Field(default_factory=list)
    accounts: list[Drafted] = Field(default_factory=list)
    comparisons: list[StatementsCompared] = Field(default_factory=list)
    next_steps: list[str] = Field(default_factory=list)


class Loader:
    def __init__(
        self,
        clients: Mapping[ServiceName, ServiceClient],
        say: Callable[[str], None],
        *,
        preview: bool,
        reading: Mapping[str, Any] | None = None,
        cb_closed: int | None = None,
        correction_reason: str | None = None,
    ) -> None:
        """`reading` has the reader's options, for every file."""
        self._reading, self._cb_closed, self._reason = reading or {}, cb_closed, correction_reason
        self._clients, self._say = clients, say
        self._dispatch = clients[ServiceName.DISPATCH]
        self._loaded = Loaded(preview=preview)
        self._days: dict[str, set[date]] = {}

    def load(self, folder: Path) -> Loaded:
        """It stops at the first file that is refused, since those after it may rest on it."""
        found, left = survey(folder)
        if not found:
            raise BadInput(
                "holds no file of a known kind; see docs/guide-pilot.md", file=str(folder)
            )
        self._loaded.left_out = [str(path.relative_to(folder)) for path in left]
        for name in self._loaded.left_out:
            self._say(f"left out: {name}, which has the headings of no known kind of file")
        statements = [each.path for each in found if each.kind is STATEMENT]
        uploads = _uploads([each for each in found if each.kind is not STATEMENT])
        for number, upload in enumerate(uploads, start=1):
            name = ", ".join(str(each.path.relative_to(folder)) for each in upload)
            self._say(f"[{number}/{len(uploads)}] {name}, as {upload[0].kind.name}")
            self._loaded.files.append(self._send(upload, name, folder))
        if not self._loaded.preview and self._days:
            self._say("waiting for the scores")
            self._wait_for_scores()
            self._loaded.accounts = [self._draft(*week) for week in self._weeks()]
        uncompared = [
            why
            for path in statements
            if (why := self._compare(path, str(path.relative_to(folder))))
        ]
        self._loaded.next_steps = [*uncompared, *self._next_steps()]
        return self._loaded

    def _send(self, upload: Sequence[Found], name: str, folder: Path) -> Sent:
        found = upload[0]
        reason = (self._reason or f"Loaded from {name}"[:200]) if found.kind is TRAS else None
        with ExitStack() as opened:
            parts = [*(("file", each.path) for each in upload), ("map", found.log_map)]
            files = [
                (
                    field,
                    (path.relative_to(folder).as_posix(), opened.enter_context(path.open("rb"))),
                )
                for field, path in parts
                if path
            ]
            try:
                reply = self._clients[found.kind.service].post(
                    found.kind.route,
                    files=files,
                    reason=reason,
                    correction_reason=self._reason if found.kind.is_correctable else None,
                    cb_closed=self._cb_closed if found.kind is UNIT_SAMPLES else None,
                    **self._reading,
                    preview=self._loaded.preview or None,
                )
            except ApiError as error:
                return self._refused(found, name, error)
        for provider, days in (
            reply.get("days", {}) if found.kind.service is ServiceName.DISPATCH else {}
        ).items():
            self._days.setdefault(provider, set()).update(map(date.fromisoformat, days))
        return Sent.model_validate({**reply, "file": name, "kind": found.kind.name})

    def _refused(self, found: Found, name: str, error: ApiError) -> Sent:
        detail = error.detail
        are_new = any(sent.kind == PROVIDERS.name and sent.added for sent in self._loaded.files)
        if self._loaded.preview and are_new and "no provider" in detail:
            cause = "it was read, but cannot be checked further until its providers are registered"
            return Sent(file=name, kind=found.kind.name, warnings=[cause])
        kept = (
            "Nothing of it was stored. Mend it and run this again; what was loaded stays as it is."
        )
        if error.status == 409 and (found.kind.is_correctable and "reason" in detail):
            kept += " If the file is right and what we hold is wrong, add --correction-reason."
        refusal = Unavailable if error.status >= 500 else BadInput
        raise refusal(f"{name} was refused: {detail}\n{kept}") from error

    def _wait_for_scores(self) -> None:
        """performance scores a day in the transaction that takes dispatch's event of it."""
        last_seq, seen_seq, deadline_s = self._dispatch.get("/v1/status")["last_event_seq"], -1, 0.0
        while True:
            status = self._clients[ServiceName.PERFORMANCE].get("/v1/status")
            if (seq := status["followed_to_seq"].get(ServiceName.DISPATCH, 0)) >= last_seq:
                return
            if seq > seen_seq:
                seen_seq, deadline_s = seq, time.monotonic() + _SCORES_STALL_S
            if time.monotonic() > deadline_s:
                raise Unavailable(
                    "the files are loaded, but performance is not scoring; see its alarms"
                )
            time.sleep(0.2)

    def _weeks(self) -> list[tuple[str, date]]:
        regions = {each["id"]: each["region"] for each in self._dispatch.get_all("/v1/providers")}
        today = date.fromisoformat(self._dispatch.get("/v1/status")["now"][:10])
        weeks = ((id, day) for id, days in self._days.items() for day in days if day < today)
        return sorted({(regions[id], week_start(day)) for id, day in weeks})

    def _draft(self, region: str, monday: date) -> Drafted:
        self._say(f"drafting the account of {region} for the week of {monday}")
        body = {"region": region, "week_start": monday}
        account = self._clients[ServiceName.SETTLEMENT].post("/v1/accounts", body)
        return Drafted.model_validate(
            account | {"missing": list(map(_in_words, account["missing"]))}
        )

    def _compare(self, path: Path, name: str) -> str | None:
        """Set a published statement against its week's account, or say why that was not done."""
        accounts = self._loaded.accounts
        dated = [account for account in accounts if str(account.week_start) in name]
        if not accounts:
            return f"{name} is a published statement. It is compared once its week is drafted."
        if not dated and len({account.week_start for account in accounts}) > 1:
            return f"Put its week's Monday in the name of {name}, as in 2026-08-17, to compare it."
        if not dated and re.search(r"\d{4}-\d\d-\d\d", path.name):
            return f"{name} was not compared: the date in its name is the Monday of no week here."
        self._say(f"comparing {name} with our account")
        compared = []
        for account in dated or accounts:
            route = STATEMENT.route.format(region=account.region, week_start=account.week_start)
            files = {"file": (path.name, path.read_bytes())}
            try:
                reply = self._clients[ServiceName.SETTLEMENT].post(route, files=files)
            except ApiError as error:
                refusal = Unavailable if error.status >= 500 else BadInput
                kept = "The other files are loaded, and the accounts are drafted."
                raise refusal(f"{name} was refused: {error.detail}\n{kept}") from error
            compared.append(StatementsCompared.model_validate(reply))
        # A committee's statement is of one region.
        own = [each for each in compared if any(found.lines for found in each.statements)]
        self._loaded.comparisons += own or compared[:1]
        return None

    def _next_steps(self) -> list[str]:
        loaded, steps = self._loaded, []
        if loaded.left_out:
            steps.append("Check the headings of the files that were left out.")
        if any(sent.warnings for sent in loaded.files):
            steps.append("Read the warnings, since each may change a score or a bill.")
        if loaded.preview:
            return [*steps, "Nothing was stored. Run this again without --preview."]
        if not loaded.accounts:
            steps.append("Add telemetry or TRAS for days that are over, to get an account.")
        if any(account.missing for account in loaded.accounts):
            steps.append(
                "Add what is missing and run this again; it blocks the issue of an account."
            )
        if any(account.status == "draft" and not account.missing for account in loaded.accounts):
            steps.append(
                "Check each complete draft in the console. The committee may then issue it."
            )
        compared = [found for each in loaded.comparisons for found in each.statements]
        if any(found.only_ours or found.agreeing_lines < len(found.lines) for found in compared):
            steps.append("Open each difference to its inputs, in the console's Accounts.")
        elif loaded.accounts and not compared:
            steps.append("Add the committee's published statements, to compare them with ours.")
        return steps


def _uploads(found: Sequence[Found]) -> list[list[Found]]:
    """All the TRAS goes in one, or a block of one file would take the place of another's."""
    uploads: list[list[Found]] = []
    for each in found:
        if each.kind is TRAS and uploads and uploads[-1][0].kind is TRAS:
            uploads[-1].append(each)
        else:
            uploads.append([each])
    return uploads


def _in_words(gap: dict[str, Any]) -> str:
    return str(Gap.model_validate(gap))
