"""`token` and `revoke`."""

import getpass
import sys
from datetime import timedelta
from pathlib import Path
from typing import Annotated

import typer

from sahayak_cli.options import DEFAULT_DATA, DEMO_DATA, DataOption
from sahayak_shared.areas import Region, shipped_areas
from sahayak_shared.auth.callers import PARTY_KINDS, Caller, Role
from sahayak_shared.errors import BadInput, Unavailable
from sahayak_shared.suite import ServiceName

app = typer.Typer()

PANEL = "Control access"


def _party_id(role: Role, party: str | None) -> str | None:
    kind = PARTY_KINDS.get(role)
    if kind is None and party:
        raise BadInput(f"the {role} role has no party", field="--party")
    if kind and not party:
        print(f"warning: without --party, no {kind}'s own data is open to it", file=sys.stderr)
    if not party or kind not in ("region", "state"):
        return party
    area = shipped_areas().find(party)
    if kind == "region" and not (area and area.is_region):
        raise BadInput(f"{party!r} is not one of {', '.join(Region)}", field="--party")
    return area.id if area else party


def user_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "unnamed"


def _folder_in_use(data: Path) -> Path:
    """After `make demo` alone, the only installation here is the demo's."""
    only_demo = data == DEFAULT_DATA and not data.exists() and DEMO_DATA.exists()
    return DEMO_DATA if only_demo else data


@app.command(rich_help_panel=PANEL)
def token(
    role: Annotated[Role, typer.Option()],
    party: Annotated[
        str | None, typer.Option(metavar="ID", help="The region, state, exchange or provider.")
    ] = None,
    name: Annotated[
        str | None, typer.Option(help="Who holds it, for the audit log. Your login by default.")
    ] = None,
    hours: Annotated[float, typer.Option(min=0, max=24 * 366, help="How long it lasts.")] = 12,
    data: DataOption = DEFAULT_DATA,
) -> None:
    """Print a bearer token."""
    from sahayak_cli.launcher.data_folder import DataFolder
    from sahayak_shared.auth.tokens import issue

    caller = Caller(name or user_name(), role, _party_id(role, party))
    folder = DataFolder(_folder_in_use(data))
    if not folder.keys.folder.exists():
        print(f"warning: {folder.path} had no keys, so new ones were made", file=sys.stderr)
        folder.create()
    print(issue(folder.keys, caller, timedelta(hours=hours)))


@app.command(rich_help_panel=PANEL)
def revoke(
    token: Annotated[str, typer.Argument(help="The token, or its id (`jti`).")],
    reason: Annotated[str, typer.Option(help="For the audit log.")] = "Revoked by command",
    data: DataOption = DEFAULT_DATA,
) -> None:
    """Tell every service to refuse a token, and name any that could not be told."""
    import re

    import httpx
    import jwt

    from sahayak_cli.launcher.data_folder import DataFolder
    from sahayak_shared.auth.tokens import issue
    from sahayak_shared.runtime.settings import Addresses
    from sahayak_shared.runtime.trust import trusting

    token_id = token
    if not re.fullmatch("[0-9a-f]{32}", token):
        try:
            token_id = jwt.decode(token, options={"verify_signature": False})["jti"]
        except (jwt.PyJWTError, KeyError) as error:
            raise BadInput("this is neither a Sahayak token nor the id of one") from error
    folder, addresses = DataFolder(_folder_in_use(data)), Addresses.from_environment()
    own = issue(folder.keys, Caller(user_name(), Role.OPERATOR), timedelta(minutes=1))
    missed = []
    with httpx.Client(
        headers={"Authorization": f"Bearer {own}"}, trust_env=False, verify=trusting()
    ) as client:
        for service in ServiceName:
            url = addresses.url_of(service, folder.last_addresses().get(service))
            try:
                body = {"token_id": token_id, "reason": reason}
                client.post(f"{url}/v1/revocations", json=body).raise_for_status()
                print(f"{service}: revoked")
            except httpx.HTTPError as error:
                missed.append(f"{service} ({url}: {str(error).splitlines()[0]})")
    if missed:
        raise Unavailable(f"the token still works at {', '.join(missed)}; run this again")
