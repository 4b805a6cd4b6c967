"""The folder that holds one installation's stores, keys, passwords and logs."""

import fcntl
import json
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sahayak_cli.whole_files import written_whole
from sahayak_shared.auth.keys import HOLDERS, KeyRing, write_once
from sahayak_shared.errors import CannotStart
from sahayak_shared.suite import ServiceName


class InUse(CannotStart):
    pass


class DataFolder:
    def __init__(self, path: Path) -> None:
        self.path = path.resolve()
        self.keys = KeyRing(self.path)
        self._addresses = self.path / "addresses.json"

    def create(self) -> None:
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            (self.path / "passwords").mkdir(mode=0o700, exist_ok=True)
            (self.path / "logs").mkdir(mode=0o700, exist_ok=True)
            self.keys.create_missing()
        except OSError as error:
            is_a_file = isinstance(error, FileExistsError) and error.filename == str(self.path)
            cause = "it is a file, and not a folder" if is_a_file else error.strerror
            raise CannotStart(f"cannot use {self.path} for data: {cause}") from error

    def password(self, name: str) -> str:
        """Made on first use, so that there is no default secret."""
        return write_once(self.path / "passwords" / name, secrets.token_hex(24).encode()).decode()

    def role_passwords(self) -> dict[ServiceName, str]:
        return {service: self.password(service) for service in ServiceName}

    def export(self, to: Path, urls: dict[ServiceName, str]) -> None:
        """A folder for each service, with its own key and database URL and no other secret."""
        try:
            for service, url in urls.items():
                (to / service / "keys" / "public").mkdir(parents=True, exist_ok=True)
                names = [f"{service}.key", *(f"public/{holder}.pub" for holder in HOLDERS)]
                files = {f"keys/{name}": (self.keys.folder / name).read_bytes() for name in names}
                for name, content in {**files, "database_url": url.encode()}.items():
                    with written_whole(to / service / name) as draft:
                        draft.write_bytes(content)
        except OSError as error:
            raise CannotStart(f"cannot write to {to}: {error.strerror}") from error

    def log(self, name: str) -> Path:
        return self.path / "logs" / f"{name}.log"

    @contextmanager
    def held(self) -> Iterator[None]:
        """For one launcher at a time. The lock goes when the process does, however it ends."""
        with (self.path / "lock").open("w") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError as error:
                raise InUse(f"another Sahayak is already running on {self.path}") from error
            yield

    def record_addresses(self, urls: dict[ServiceName, str]) -> None:
        self._addresses.write_text(json.dumps(urls, indent=2))

    def last_addresses(self) -> dict[str, str]:
        return json.loads(self._addresses.read_text()) if self._addresses.exists() else {}
