"""`token`, `tokens` and `revoke`."""

import json
import re
import sys
from collections.abc import Iterable
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sahayak_cli.options import DEFAULT_DATA, DataOption, folder_in_use, user_name
from sahayak_shared.areas import Region, shipped_areas
from sahayak_shared.auth.callers import PARTY_KINDS, Caller, Role
from sahayak_shared.errors import BadInput, Unavailable
from sahayak_shared.names import did_you_mean
from sahayak_shared.suite import ServiceName

if TYPE_CHECKING:
    from sahayak_cli.token_register import Entry, TokenRegister

app = typer.Typer()

PANEL = "Control access"

# Ours are 32 hexadecimal digits. A sign-in provider's are mostly UUIDs.
_OUR_ID = re.compile("[0-9a-fA-F]{32}")
_UUID = re.compile("[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}")


def _warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)


def _party_id(role: Role, party: str | None) -> str | None:
    kind = PARTY_KINDS.get(role)
    if kind is None and party:
        raise BadInput(f"the {role} role has no party", field="--party")
    if kind and not party:
        _warn([f"without --party, no {kind}'s own data is open to it"])
    if not party or kind not in ("region", "state"):
        return party
    area = shipped_areas().find(party)
    if kind == "region" and not (area and area.is_region):
        raise BadInput(f"{party!r} is not one of {', '.join(Region)}", field="--party")
    if kind == "state" and (area is None or area.is_region):
        # Only a warning, since an operator may have added the area to ace.
        states = [each.name for each in shipped_areas().areas if not each.is_region]
        _warn([f"{party!r} is not a state that Sahayak ships with{did_you_mean(party, states)}"])
    return area.id if area else party


def _register(data: Path) -> "TokenRegister":
    from sahayak_cli.launcher.data_folder import DataFolder
    from sahayak_cli.token_register import TokenRegister

    return TokenRegister(DataFolder(folder_in_use(data)))


@app.command(rich_help_panel=PANEL)
def token(
    role: Annotated[Role, typer.Option(help="What the holder may see and do.")],
    party: Annotated[
        str | None,
        typer.Option(
            metavar="ID", help="The region, state, exchange or provider that it speaks for."
        ),
    ] = None,
    name: Annotated[
        str | None, typer.Option(help="The holder's name in the audit log. By default, your login.")
    ] = None,
    hours: Annotated[
        float, typer.Option(min=0, max=24 * 366, help="How many hours the token lasts.")
    ] = 12,
    data: DataOption = DEFAULT_DATA,
) -> None:
    """Print a bearer token, and enter it in the register."""
    from sahayak_cli.launcher.data_folder import DataFolder

    caller = Caller(name or user_name(), role, _party_id(role, party))
    folder, register = DataFolder(folder_in_use(data)), _register(data)
    if not folder.keys.folder.exists():
        _warn([f"{folder.path} had no keys, so new ones were made"])
        folder.create()
    print(register.issue(caller, timedelta(hours=hours)))
    _warn(register.warnings)


@app.command(rich_help_panel=PANEL)
def tokens(
    data: DataOption = DEFAULT_DATA,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else.")] = False,
) -> None:
    """List the tokens that have been issued, and whether each still works."""
    register = _register(data)
    if not register.path.parent.is_dir():
        raise BadInput(
            "is not a folder; name the folder of `sahayak up` with --data", file=str(data)
        )
    entries = register.entries()
    _warn(register.warnings)
    if as_json:
        print(
            json.dumps({"tokens": [entry.model_dump(mode="json") for entry in entries]}, indent=2)
        )
        return
    rows = [("Id", "Role", "Party", "Name", "Expires (IST)", "State"), *map(_as_row, entries)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def _as_row(entry: "Entry") -> tuple[str, ...]:
    state = "revoked" if entry.revoked else "expired" if entry.has_expired else "valid"
    expiry = entry.expires_at and f"{entry.expires_at:%d-%m-%Y %H:%M}"
    cells = (entry.id, entry.role, entry.party, entry.name, expiry, state)
    return tuple("".join(filter(str.isprintable, cell or "-")) for cell in cells)


def _given(token: str, known: "list[Entry]") -> "Entry":
    import jwt

    from sahayak_cli.token_register import Entry

    token = token.strip()
    token = token.lower() if _OUR_ID.fullmatch(token) else token
    try:
        is_an_id = _OUR_ID.fullmatch(token) or _UUID.fullmatch(token)
        given = Entry(id=token) if is_an_id else Entry.of(token)
    except (jwt.PyJWTError, KeyError, ValueError, TypeError, OverflowError) as error:
        cause = "this is neither a Sahayak token nor the id of one; see also --name and --party"
        raise BadInput(cause) from error
    entry = next((entry for entry in known if entry.id == given.id), None)
    if entry is None:
        _warn([f"the register does not know {given.id}; it is revoked all the same"])
    return entry or given


def _held_by(name: str | None, party: str | None, known: "list[Entry]") -> "list[Entry]":
    area = shipped_areas().find(party or "")
    parties = {each.casefold() for each in (party, area and area.id) if each}
    found = [
        entry
        for entry in known
        if (not name or (entry.name or "").casefold() == name.casefold())
        and (not party or (entry.party or "").casefold() in parties)
    ]
    if not found:
        holders = [each for entry in known for each in (entry.name, entry.party) if each]
        holder = " of ".join(repr(each) for each in (name, party) if each)
        hint = did_you_mean(name or party or "", holders)
        raise BadInput(f"the register has no token of {holder}{hint}")
    return [entry for entry in found if not entry.has_expired]


@app.command(rich_help_panel=PANEL)
def revoke(
    token: Annotated[str | None, typer.Argument(help="The token, or its id (`jti`).")] = None,
    reason: Annotated[
        str, typer.Option(help="The reason, for the audit log.")
    ] = "Revoked by command",
    data: DataOption = DEFAULT_DATA,
    name: Annotated[str | None, typer.Option(help="Revoke every token of this holder.")] = None,
    party: Annotated[
        str | None, typer.Option(metavar="ID", help="Revoke every token of this party.")
    ] = None,
) -> None:
    """Tell every service to refuse a token, and name any that could not be told."""
    from sahayak import ClientError
    from sahayak_cli.connecting import connected
    from sahayak_cli.launcher.data_folder import DataFolder

    if bool(token) == bool(name or party):
        raise BadInput("give either a token or its id, or else --name, --party or both")
    register, missed = _register(data), []
    known = register.entries()
    entries = [_given(token, known)] if token else _held_by(name, party, known)
    if not entries:
        print("All of those tokens have expired already.")
        return
    with connected(DataFolder(folder_in_use(data)), retries=0, timeout_s=10) as client:
        for service in ServiceName:
            told = client.service(service)
            try:
                for entry in entries:
                    told.post("/v1/revocations", {"token_id": entry.id, "reason": reason})
                print(f"{service}: revoked" + ("" if token else f" {len(entries)}"))
            except ClientError as error:
                missed.append(f"{service} ({getattr(error, 'detail', error)})")
    if missed:
        raise Unavailable(f"the token still works at {', '.join(missed)}; run this again")
    register.record(entry.model_copy(update={"revoked": True}) for entry in entries)
    _warn(register.warnings)
