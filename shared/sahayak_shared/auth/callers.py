"""Who is calling, and the one place that decides whose data they may touch."""

from dataclasses import dataclass
from enum import StrEnum

from sahayak_shared.errors import Forbidden


class Role(StrEnum):
    OPERATOR = "operator"
    RLDC = "rldc"
    SLDC = "sldc"
    RPC = "rpc"
    EXCHANGE = "exchange"
    PROVIDER = "provider"
    AUDITOR = "auditor"
    VIEWER = "viewer"
    SERVICE = "service"


EVERYONE = tuple(Role)
OVERSEERS = (Role.OPERATOR, Role.AUDITOR, Role.SERVICE)
"""Roles that see every party's records."""

PARTY_KINDS = {
    Role.RLDC: "region",
    Role.RPC: "region",
    Role.SLDC: "state",
    Role.EXCHANGE: "exchange",
    Role.PROVIDER: "provider",
}


@dataclass(frozen=True)
class Owner:
    """The parties that a record belongs to. A plant inside a state has three."""

    region: str | None = None
    state: str | None = None
    exchange: str | None = None
    provider: str | None = None


@dataclass(frozen=True)
class Scope:
    """What a party's lists are narrowed to: records whose `kind` of owner is `party`."""

    kind: str
    party: str


@dataclass(frozen=True)
class Caller:
    name: str
    role: Role
    party: str | None = None
    token_id: str | None = None

    def __str__(self) -> str:
        return f"{self.name} ({' '.join(filter(None, (self.role, self.party)))})"

    @property
    def scope(self) -> Scope | None:
        """None for a role that is not tied to a party. A token that omits its party owns nothing."""
        kind = PARTY_KINDS.get(self.role)
        return Scope(kind, self.party or "") if kind else None

    def owns(self, owner: Owner) -> bool:
        scope = self.scope
        return scope is None or bool(scope.party and getattr(owner, scope.kind) == scope.party)

    def check_owns(self, owner: Owner) -> None:
        if not self.owns(owner):
            holder = f"is for {self.party!r}" if self.party else "names no party"
            raise Forbidden(f"this belongs to another party, and your {self.role} token {holder}")
