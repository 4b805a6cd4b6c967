"""Configuration, from `SAHAYAK_*` environment variables."""

from contextlib import suppress
from pathlib import Path
from typing import Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import (
    Field,
    FilePath,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)
from pydantic_settings import BaseSettings, SettingsConfigDict, SettingsError

from sahayak_shared.auth.grants import Grant
from sahayak_shared.errors import CannotStart
from sahayak_shared.rules.books import DEFAULT
from sahayak_shared.suite import DEFAULT_DATA, Mode, ServiceName


class Addresses(BaseSettings):
    """Where this process listens, and where it finds the services."""

    model_config = SettingsConfigDict(env_prefix="SAHAYAK_", env_ignore_empty=True)

    host: str = "127.0.0.1"
    port: int | None = Field(default=None, ge=1, le=65535)
    ace_url: str | None = None
    reserves_url: str | None = None
    dispatch_url: str | None = None
    performance_url: str | None = None
    settlement_url: str | None = None
    docs_url: str | None = None
    """Where a browser finds a service's Swagger UI, with `{service}` and `{port}` to fill in."""
    ca_file: FilePath | None = None
    """Certificates to trust for `https://` services, beside the public ones."""
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    oidc_issuer: str | None = None
    """An OpenID Connect provider, through which staff sign in."""
    oidc_client_id: str = "sahayak"
    oidc_client_secret: str | None = Field(default=None, repr=False)
    oidc_scopes: str = "openid profile email"
    oidc_name_claim: str = "preferred_username"
    oidc_roles: list[Grant] = Field(default_factory=list, validate_default=True)
    console_url: str | None = None
    """The console's address in a browser, where a proxy in front of it changes that."""

    @field_validator("oidc_issuer")
    @classmethod
    def _is_private(cls, issuer: str | None) -> str | None:
        """Whoever could change the provider's keys on their way here could be any user."""
        parts = urlsplit(issuer or "https://")
        is_local = parts.scheme == "http" and parts.hostname in ("127.0.0.1", "::1", "localhost")
        if parts.scheme != "https" and not is_local:
            raise ValueError("must begin with https://")
        return issuer

    @field_validator("oidc_roles")
    @classmethod
    def _admits_someone(cls, grants: list[Grant], given: ValidationInfo) -> list[Grant]:
        if given.data.get("oidc_issuer") and not grants:
            raise ValueError("is needed with SAHAYAK_OIDC_ISSUER, or nobody could sign in")
        return grants

    def url_of(self, service: ServiceName, otherwise: str | None = None) -> str:
        return getattr(self, f"{service}_url") or otherwise or f"http://127.0.0.1:{service.port()}"

    def docs_url_of(self, service: ServiceName) -> str:
        pattern = self.docs_url or f"{self.url_of(service)}/docs"
        return pattern.replace("{service}", service).replace("{port}", str(service.port()))

    @classmethod
    def from_environment(cls) -> Self:
        try:
            return cls()
        except ValidationError as error:
            faults = (f"SAHAYAK_{str(e['loc'][0]).upper()}: {e['msg']}" for e in error.errors())
            raise CannotStart("; ".join(faults)) from error
        except SettingsError as error:
            raise CannotStart(f"SAHAYAK_OIDC_ROLES is not JSON: {error.__cause__}") from error


class Settings(Addresses):
    database_url: str = Field(repr=False)
    redis_url: str = Field(repr=False)
    data: Path = DEFAULT_DATA
    mode: Mode = Mode.REAL
    rules: str = DEFAULT
    most_requests_per_s: int = Field(default=200, ge=1)
    database_disk: Path | None = None
    """A folder on Postgres's disk, to watch its free space. The embedded one's by default."""
    database_quota_gb: float | None = Field(default=None, gt=0)
    """For a Postgres whose disk cannot be seen: the size that the database may reach."""
    unknown_parameters: Literal["refuse", "warn"] = "refuse"

    @model_validator(mode="before")
    @classmethod
    def _exported_url(cls, given: dict[str, Any]) -> dict[str, Any]:
        """`sahayak provision --export` leaves it in the folder, so that no manifest holds it."""
        with suppress(OSError):
            exported = Path(given.get("data", DEFAULT_DATA), "database_url").read_text().strip()
            return {"database_url": exported, **given}
        return given
