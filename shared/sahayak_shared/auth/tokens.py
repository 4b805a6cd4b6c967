"""Signed, expiring bearer tokens. They expire by the wall clock, also in a simulation."""

import time
import uuid
from datetime import timedelta
from functools import lru_cache

import jwt
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from sahayak_shared.auth.callers import Caller, Role
from sahayak_shared.auth.keys import HOLDERS, ISSUER, KeyRing
from sahayak_shared.errors import Unauthenticated

SERVICE_TOKEN_LIFE = timedelta(minutes=5)

_ALGORITHM = "EdDSA"
_AUDIENCE = "sahayak"
_CLOCK_SKEW_S = 30


def sign(key: Ed25519PrivateKey, holder: str, caller: Caller, life: timedelta) -> str:
    now = int(time.time())
    claims = {
        "aud": _AUDIENCE,
        "sub": caller.name,
        "role": caller.role,
        "party": caller.party,
        "jti": uuid.uuid4().hex,
        "iat": now,
        "exp": now + int(life.total_seconds()),
    }
    return jwt.encode(claims, key, _ALGORITHM, headers={"kid": holder})


def issue(keys: KeyRing, caller: Caller, life: timedelta = timedelta(hours=12)) -> str:
    return sign(keys.private(ISSUER), ISSUER, caller, life)


class Verifier:
    def __init__(self, keys: KeyRing) -> None:
        self._keys = {holder: keys.public(holder) for holder in HOLDERS}
        # Checking a signature costs more than serving most requests, and callers reuse tokens.
        self._read = lru_cache(maxsize=4096)(self._check_signature)

    def verify(self, token: str) -> Caller:
        caller, expires_s = self._read(token)
        if time.time() >= expires_s:
            raise Unauthenticated("the token has expired")
        return caller

    def _check_signature(self, token: str) -> tuple[Caller, int]:
        try:
            holder = jwt.get_unverified_header(token)["kid"]
            claims = jwt.decode(
                token,
                self._keys[holder],
                [_ALGORITHM],
                audience=_AUDIENCE,
                leeway=_CLOCK_SKEW_S,
                options={"require": ["exp", "iat", "sub", "jti"], "verify_exp": False},
            )
            caller = Caller(claims["sub"], Role(claims["role"]), claims["party"], claims["jti"])
            life = timedelta(seconds=claims["exp"] - claims["iat"])
        except jwt.ImmatureSignatureError as error:
            raise Unauthenticated(
                f"the token was issued more than {_CLOCK_SKEW_S} s in the future; set the clock of "
                "this machine or of the one that issued it"
            ) from error
        except (jwt.PyJWTError, KeyError, ValueError, TypeError, OverflowError) as error:
            raise Unauthenticated("the token was not issued by this installation") from error
        own_service_token = (caller.role, caller.name) == (Role.SERVICE, holder)
        if holder != ISSUER and not (own_service_token and life <= SERVICE_TOKEN_LIFE):
            raise Unauthenticated("a service's key signs only its own short-lived tokens")
        return caller, claims["exp"]
