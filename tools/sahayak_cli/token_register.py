"""The register of the tokens that an installation has issued. It holds their ids, never the tokens."""

import fcntl
import os
from collections.abc import Iterable
from datetime import datetime, timedelta

import jwt
from pydantic import BaseModel, ValidationError

from sahayak_cli.launcher.data_folder import DataFolder
from sahayak_shared.auth.callers import Caller
from sahayak_shared.auth.tokens import issue
from sahayak_shared.blocks import IST


class Entry(BaseModel):
    id: str
    role: str | None = None
    party: str | None = None
    name: str | None = None
    issued_at: datetime | None = None
    expires_at: datetime | None = None
    revoked: bool = False
    """True once every service has been told."""

    @classmethod
    def of(cls, token: str) -> "Entry":
        claims = jwt.decode(token, options={"verify_signature": False})
        times = {
            name: datetime.fromtimestamp(claims[claim], IST)
            for name, claim in (("issued_at", "iat"), ("expires_at", "exp"))
            if claim in claims
        }
        holder = {
            "role": claims.get("role"),
            "party": claims.get("party"),
            "name": claims.get("sub"),
        }
        return cls.model_validate({"id": claims["jti"], **holder, **times})

    @property
    def has_expired(self) -> bool:
        return self.expires_at is not None and self.expires_at <= datetime.now(IST)


class TokenRegister:
    """A line of JSON is added for each change, and a token's last line is the one that counts."""

    def __init__(self, folder: DataFolder) -> None:
        self._keys, self.path = folder.keys, folder.path / "tokens.jsonl"
        self.warnings: list[str] = []

    def issue(self, caller: Caller, life: timedelta = timedelta(hours=12)) -> str:
        token = issue(self._keys, caller, life)
        self.record([Entry.of(token)])
        return token

    def record(self, entries: Iterable[Entry]) -> None:
        """The keys may be on a read-only mount, where issuing and revoking must still work."""
        entries = list(entries)
        try:
            descriptor = os.open(self.path, os.O_WRONLY | os.O_APPEND | os.O_CREAT, 0o600)
            with os.fdopen(descriptor, "a", encoding="utf-8") as file:
                fcntl.flock(file, fcntl.LOCK_EX)
                # Each begins its own line, so that one which a crash cut short spoils no other.
                file.writelines(f"\n{entry.model_dump_json()}" for entry in entries)
                file.flush()
                os.fsync(file)
        except OSError as error:
            ids = ", ".join(entry.id for entry in entries)
            self.warnings.append(
                f"{self.path} cannot be written ({error.strerror}); note down {ids}"
            )

    def entries(self) -> list[Entry]:
        found = {}
        lines = self.path.read_bytes().splitlines() if self.path.exists() else []
        for number, line in enumerate(lines, start=1):
            try:
                if line.strip():
                    entry = Entry.model_validate_json(line)
                    found[entry.id] = entry
            except ValidationError:
                self.warnings.append(f"line {number} of {self.path} is damaged, and is left out")
        return list(found.values())
