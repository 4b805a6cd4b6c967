"""Staff's ID tokens, checked against the keys that their OpenID Connect provider publishes."""

import asyncio
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import httpx
import jwt

from sahayak_shared.auth.callers import Caller
from sahayak_shared.auth.grants import Grant, caller_of
from sahayak_shared.errors import Unauthenticated, Unavailable

# Never HS256, whose key would be the client's secret, which Swagger's users may know.
_ALGORITHMS = ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "EdDSA"]
_CLOCK_SKEW_S = 30
_TIMEOUT_S = 3
_KEYS_TRUSTED_FOR_S = 300
# A stranger who invents key ids must not have us flood the provider.
_LEAST_GAP_S = 2


@dataclass(frozen=True)
class Published:
    authorization_endpoint: str
    token_endpoint: str
    keys: Sequence[jwt.PyJWK]


class IdentityProvider:
    """While the provider is down, the keys last fetched stay good, so nobody is thrown out."""

    def __init__(self, issuer: str, client_id: str, http: httpx.AsyncClient) -> None:
        self.issuer, self._client_id, self._http = issuer.rstrip("/"), client_id, http
        self._published: Published | None = None
        self._fault: str | None = None
        self._asked_at_s = float("-inf")
        self._asking: asyncio.Task[None] | None = None

    def has_issued(self, token: str) -> bool:
        """By the token's own word, which only chooses how it is checked."""
        try:
            claims = jwt.decode(token, options={"verify_signature": False})
        except jwt.PyJWTError:
            return False
        return str(claims.get("iss")).rstrip("/") == self.issuer

    async def published(self, *, afresh: bool = False) -> Published:
        must_wait = afresh or self._published is None
        age_s = time.monotonic() - self._asked_at_s
        is_idle = self._asking is None or self._asking.done()
        if is_idle and (must_wait or age_s > _KEYS_TRUSTED_FOR_S):
            self._asking = asyncio.create_task(self._ask(max(0, _LEAST_GAP_S - age_s)))
        if must_wait and self._asking:
            await asyncio.shield(self._asking)
        if self._published is None or (afresh and self._fault):
            raise Unavailable(f"the sign-in provider at {self.issuer} {self._fault}")
        return self._published

    async def _ask(self, after_s: float) -> None:
        await asyncio.sleep(after_s)
        try:
            found = await self._json(f"{self.issuer}/.well-known/openid-configuration")
            if found["issuer"].rstrip("/") != self.issuer:
                self._fault = f"calls itself {found['issuer']!r}; mend SAHAYAK_OIDC_ISSUER"
                return
            keys = jwt.PyJWKSet.from_dict(await self._json(found["jwks_uri"])).keys
            signing = [key for key in keys if key.public_key_use in (None, "sig")]
            endpoints = found["authorization_endpoint"], found["token_endpoint"]
            self._published, self._fault = Published(*endpoints, signing), None
        except httpx.TransportError as error:
            self._fault = f"does not answer ({str(error) or type(error).__name__})"
        except (
            httpx.HTTPError,
            jwt.PyJWTError,
            ValueError,
            LookupError,
            TypeError,
            AttributeError,
        ):
            self._fault = "does not publish its OpenID configuration and keys"
        finally:
            self._asked_at_s = time.monotonic()

    async def _json(self, url: str) -> Any:
        return (await self._http.get(url, timeout=_TIMEOUT_S)).raise_for_status().json()

    async def claims(self, token: str) -> dict[str, Any]:
        """A token that no known key signed makes us look again, so a new key works at once."""
        for afresh in (False, True):
            if claims := self._signed_by(token, (await self.published(afresh=afresh)).keys):
                return claims
        raise Unauthenticated("the token was not signed by a key of the sign-in provider")

    def _signed_by(self, token: str, keys: Sequence[jwt.PyJWK]) -> dict[str, Any] | None:
        for key in keys:
            try:
                if jwt.get_unverified_header(token).get("kid") not in (None, key.key_id):
                    continue
                claims: dict[str, Any] = jwt.decode(
                    token,
                    key.key,
                    _ALGORITHMS,
                    audience=self._client_id,
                    leeway=_CLOCK_SKEW_S,
                    options={"require": ["exp", "iss", "sub"], "verify_exp": False},
                )
                has_expired = time.time() >= claims["exp"]
            except (jwt.InvalidSignatureError, jwt.InvalidKeyError, TypeError):
                continue
            except jwt.PyJWTError as error:
                raise Unauthenticated(
                    f"the sign-in provider's token is refused: {error}"
                ) from error
            if has_expired:
                raise Unauthenticated("the token has expired")
            if claims.get("azp", self._client_id) != self._client_id:
                raise Unauthenticated("the token was issued to another application")
            return claims
        return None

    async def verify(self, token: str, grants: Sequence[Grant], name_claim: str) -> Caller:
        return caller_of(await self.claims(token), grants, name_claim)
