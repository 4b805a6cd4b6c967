"""Reading the TOML files that people write: rule sets and column maps."""

import tomllib
from typing import Any

from sahayak_shared.encodings import to_utf8
from sahayak_shared.errors import BadInput, TooLarge
from sahayak_shared.limits import MB, MOST_TOML_BYTES


def parse_toml(content: bytes, file: str) -> dict[str, Any]:
    if len(content) > MOST_TOML_BYTES:
        raise TooLarge(f"a TOML file takes at most {MOST_TOML_BYTES // MB} MB", file=file)
    try:
        return tomllib.loads(to_utf8(content, file).decode())
    except (ValueError, RecursionError) as error:
        raise BadInput(f"not valid TOML: {error}", file=file) from error
