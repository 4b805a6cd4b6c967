"""Reading the TOML files that people write: rule sets and column maps."""

import tomllib
from typing import Any

from sahayak_shared.encodings import to_utf8
from sahayak_shared.errors import BadInput


def parse_toml(content: bytes, file: str) -> dict[str, Any]:
    try:
        return tomllib.loads(to_utf8(content, file).decode())
    except tomllib.TOMLDecodeError as error:
        raise BadInput(f"not valid TOML: {error}", file=file) from error
