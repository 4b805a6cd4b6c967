"""How a command reaches the running services: through the client that users get."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any

from sahayak import ApiError, Client, Unreachable
from sahayak_cli.launcher.data_folder import DataFolder
from sahayak_cli.options import user_name
from sahayak_shared.auth.callers import Caller, Role
from sahayak_shared.auth.tokens import issue
from sahayak_shared.errors import BadInput, Unavailable
from sahayak_shared.runtime.settings import Addresses
from sahayak_shared.suite import ServiceName


@contextmanager
def connected(
    folder: DataFolder,
    port: int | None = None,
    token: str | None = None,
    role: Role = Role.OPERATOR,
    **options: Any,
) -> Iterator[Client]:
    """Without a token, the folder's key signs one that never leaves this process."""
    token = token and token.strip()
    if not token and not folder.keys.folder.exists():
        cause = "has no keys; name the folder of `sahayak up` with --data"
        raise BadInput(cause, file=str(folder.path))
    token = token or issue(folder.keys, Caller(user_name(), role), timedelta(hours=12))
    if port:
        options["port"] = port
    else:
        addresses, last = Addresses.from_environment(), folder.last_addresses()
        options |= {f"{name}_url": addresses.url_of(name, last.get(name)) for name in ServiceName}
    with Client(token, **options) as client:
        try:
            yield client
        except Unreachable as error:
            raise Unavailable(f"{error}; is `sahayak up` running?") from error
        except ApiError as error:
            raise (Unavailable if error.status >= 500 else BadInput)(error.detail) from error
