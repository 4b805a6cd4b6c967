"""Configuration, from `SAHAYAK_*` environment variables."""

from contextlib import suppress
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, FilePath, ValidationError, model_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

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
