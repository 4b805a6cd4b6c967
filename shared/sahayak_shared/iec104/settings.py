"""How a controlled station is reached."""

import ssl
from pathlib import Path
from typing import Annotated, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, Field, StringConstraints, model_validator

from sahayak_shared.contracts.base import Payload
from sahayak_shared.errors import BadInput

Ioa = Annotated[int, Field(ge=1, le=16_777_215)]
Host = Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9.:_-]{1,253}$")]
_Seconds = Annotated[float, Field(ge=0.1, le=255)]
_File = Annotated[str, StringConstraints(pattern=r"^[^\x00-\x1f]{1,500}$")]


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError) as error:
        raise ValueError("is not a time zone such as Asia/Kolkata or UTC") from error
    return name


TimeZone = Annotated[str, StringConstraints(max_length=60), AfterValidator(_known_zone)]


class Address(Payload):
    host: Host
    port: int = Field(default=2404, ge=1, le=65_535)

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


class Timers(Payload):
    t0_s: _Seconds = Field(default=3, description="To connect.")
    t1_s: _Seconds = Field(default=15, description="For a frame to be acknowledged.")
    t2_s: _Seconds = Field(default=3, description="Before we acknowledge.")
    t3_s: Annotated[float, Field(ge=0.1, le=172_800)] = Field(
        default=3, description="Between test frames."
    )
    k: int = Field(default=12, ge=1, le=32_767, description="The most frames unacknowledged.")
    w: int = Field(default=8, ge=1, le=32_767, description="We acknowledge after this many.")
    switch_s: _Seconds = Field(
        default=2, description="A test frame unanswered for this long moves us to the other path."
    )
    interrogation_s: _Seconds = Field(default=60, description="For an interrogation to end.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.t2_s >= self.t1_s:
            raise ValueError("t2_s must be less than t1_s")
        if self.w > self.k:
            raise ValueError("w must not be more than k")
        return self


class Tls(Payload):
    """The files are PEM. The peer's certificate is always checked."""

    ca_file: _File = Field(description="The authority that signed the peer's certificate.")
    certificate_file: _File | None = Field(default=None, description="Ours.")
    key_file: _File | None = Field(default=None, description="If it is not in the certificate.")
    server_name: Host | None = Field(
        default=None, description="The name in the peer's certificate, if not its address."
    )

    def context(self, folder: Path, *, serving: bool = False) -> ssl.SSLContext:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER if serving else ssl.PROTOCOL_TLS_CLIENT)
        context.minimum_version, context.verify_mode = ssl.TLSVersion.TLSv1_2, ssl.CERT_REQUIRED
        reading = self.ca_file
        try:
            context.load_verify_locations(folder / self.ca_file)
            if self.certificate_file:
                reading = " with ".join(filter(None, (self.certificate_file, self.key_file)))
                key = folder / self.key_file if self.key_file else None
                # With no password given, OpenSSL would wait for one at the terminal.
                context.load_cert_chain(folder / self.certificate_file, key, password="")
        except OSError as error:
            cause = f"{reading} cannot be loaded from {folder}: {error.strerror}"
            raise BadInput(cause, field="tls") from error
        return context


class Channel(Payload):
    addresses: Annotated[list[Address], Field(min_length=1, max_length=2)] = Field(
        description="The second is supervised while it is idle, and used when the first fails."
    )
    common_address: int = Field(ge=1, le=65_534)
    originator_address: int = Field(default=0, ge=0, le=255)
    time_zone: TimeZone = Field(
        default="Asia/Kolkata",
        description="What the RTU keeps: the protocol's times carry no zone.",
    )
    timers: Timers = Field(default_factory=Timers)
    tls: Tls | None = None
    supervise_idle_path: bool = Field(
        default=True, description="False for an RTU that takes only one connection at a time."
    )
    old_event_s: float = Field(
        default=8,
        ge=1,
        le=3600,
        description="An event whose time tag is further than this from now is only recorded.",
    )
