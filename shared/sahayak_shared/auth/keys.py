"""The signing keys: one for issuing people's tokens, and one for each service's own.

keys/issuer.key  keys/ace.key ...     private: give each holder only its own
keys/public/issuer.pub ...            every service needs all of these
"""

import os
import tempfile
from contextlib import suppress
from pathlib import Path

from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from sahayak_shared.errors import CannotStart
from sahayak_shared.suite import ServiceName

ISSUER = "issuer"
HOLDERS = (ISSUER, *ServiceName)


def write_once(path: Path, content: bytes, mode: int = 0o600) -> bytes:
    """What the file holds: this content, unless another process got there first."""
    if not path.exists():
        with tempfile.NamedTemporaryFile(dir=path.parent) as draft, suppress(FileExistsError):
            draft.write(content)
            draft.flush()
            os.fchmod(draft.fileno(), mode)
            os.fsync(draft.fileno())
            os.link(draft.name, path)
    return path.read_bytes()


class KeyRing:
    def __init__(self, data: Path) -> None:
        self.folder = data / "keys"

    def create_missing(self) -> None:
        (self.folder / "public").mkdir(parents=True, exist_ok=True)
        for holder in HOLDERS:
            private = Ed25519PrivateKey.generate().private_bytes(
                serialization.Encoding.PEM,
                serialization.PrivateFormat.PKCS8,
                serialization.NoEncryption(),
            )
            write_once(self.folder / f"{holder}.key", private)
            public = self.private(holder).public_key()
            pem = public.public_bytes(
                serialization.Encoding.PEM, serialization.PublicFormat.SubjectPublicKeyInfo
            )
            write_once(self.folder / "public" / f"{holder}.pub", pem, 0o644)

    def private(self, holder: str) -> Ed25519PrivateKey:
        key = serialization.load_pem_private_key(self._read(f"{holder}.key"), password=None)
        assert isinstance(key, Ed25519PrivateKey)
        return key

    def public(self, holder: str) -> Ed25519PublicKey:
        key = serialization.load_pem_public_key(self._read(f"public/{holder}.pub"))
        assert isinstance(key, Ed25519PublicKey)
        return key

    def _read(self, name: str) -> bytes:
        try:
            return (self.folder / name).read_bytes()
        except OSError as error:
            raise CannotStart(
                f"cannot read the key {self.folder / name} ({error.strerror}); "
                "`sahayak provision` makes the keys, and SAHAYAK_DATA says where they are"
            ) from error
