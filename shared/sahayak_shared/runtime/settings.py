"""Configuration, from `SAHAYAK_*` environment variables."""

from pathlib import Path
from typing import Literal, Self

from pydantic import Field, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from sahayak_shared.errors import CannotStart
from sahayak_shared.rules.books import DEFAULT
from sahayak_shared.suite import Mode, ServiceName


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
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    def url_of(self, service: ServiceName, otherwise: str | None = None) -> str:
        return getattr(self, f"{service}_url") or otherwise or f"http://127.0.0.1:{service.port()}"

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
    data: Path = Path(".sahayak")
    mode: Mode = Mode.REAL
    rules: str = DEFAULT
