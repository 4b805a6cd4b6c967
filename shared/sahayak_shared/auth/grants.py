"""From the claims of an OpenID Connect provider to a role and a party."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, model_validator

from sahayak_shared.areas import Region, shipped_areas
from sahayak_shared.auth.callers import PARTY_KINDS, Caller, Role
from sahayak_shared.errors import Forbidden


class Grant(BaseModel):
    """Whoever has `value` in `claim` gets `role`, for `party` or the party that `party_claim` names."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    claim: str = "groups"
    value: str
    role: Role
    party: str | None = None
    party_claim: str | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.role is Role.SERVICE:
            raise ValueError("the service role is not for people")
        kind, given = PARTY_KINDS.get(self.role), bool(self.party) + bool(self.party_claim)
        if kind and given != 1:
            raise ValueError(f"the {self.role} role needs either party or party_claim")
        if not kind and given:
            raise ValueError(f"the {self.role} role has no party")
        if kind == "region" and self.party and self._party_id(self.party) not in tuple(Region):
            raise ValueError(f"{self.party!r} is not one of {', '.join(Region)}")
        return self

    def _party_id(self, name: str) -> str:
        area = PARTY_KINDS[self.role] in ("region", "state") and shipped_areas().find(name)
        return area.id if area else name

    def party_in(self, claims: Mapping[str, Any]) -> str | None:
        names = _texts(claims, self.party_claim) if self.party_claim else [self.party or ""]
        if self.party_claim and (len(names) != 1 or not names[0]):
            raise Forbidden(f"your sign-in must name exactly one party in {self.party_claim!r}")
        return self._party_id(names[0]) if names[0] else None


def _texts(claims: Mapping[str, Any], name: str) -> list[str]:
    """A claim may be one text or a list, and may be nested, as `realm_access.roles` is."""
    found: Any = claims
    for key in [name] if name in claims else name.split("."):
        found = found.get(key) if isinstance(found, Mapping) else None
    return [
        each for each in (found if isinstance(found, list) else [found]) if isinstance(each, str)
    ]


def caller_of(claims: Mapping[str, Any], grants: Sequence[Grant], name_claim: str) -> Caller:
    """The first grant that fits decides. Someone whom none fits gets nothing."""
    name = "".join(filter(str.isprintable, [*_texts(claims, name_claim), claims["sub"]][0]))[:200]
    for grant in grants:
        if grant.value in _texts(claims, grant.claim):
            token_id = next(iter(_texts(claims, "jti")), None)
            return Caller(name, grant.role, grant.party_in(claims), token_id)
    raise Forbidden(f"{name} is signed in, but has no role in Sahayak; ask whoever runs it for one")
