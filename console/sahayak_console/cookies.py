"""The console's cookies. No script can read one, and the console keeps no copy of what they hold."""

from typing import Literal

from fastapi import Request, Response

from sahayak_shared.errors import BadInput

# A browser drops a cookie of over 4,096 bytes in silence, and a provider's tokens can be longer.
_PIECE_BYTES, _MOST_PIECES = 3800, 3


def _names(request: Request, kind: str) -> list[str]:
    # Browsers share cookies among a host's ports, and a demo may run beside a real suite.
    first = f"sahayak_{request.url.port or 'session'}{kind and f'_{kind}'}"
    return [first, *(f"{first}_{number}" for number in range(2, _MOST_PIECES + 1))]


def read(request: Request, kind: str = "") -> str:
    text = "".join(request.cookies.get(name, "") for name in _names(request, kind))
    return text if text.isascii() else ""


def write(
    request: Request,
    response: Response,
    text: str,
    life_s: int | None,
    kind: str = "",
    same_site: Literal["strict", "lax"] = "strict",
) -> None:
    """Empty text removes it. Without `life_s` it lasts until the browser is closed."""
    if len(text) > _PIECE_BYTES * _MOST_PIECES:
        raise BadInput("the token is too long to keep; have the provider put fewer claims in it")
    own_url = request.app.state.upstream.addresses.console_url or ""
    urls = (str(request.url), request.headers.get("origin", ""), own_url)
    for number, name in enumerate(_names(request, kind)):
        if piece := text[number * _PIECE_BYTES : (number + 1) * _PIECE_BYTES]:
            response.set_cookie(
                name,
                piece,
                max_age=life_s,
                httponly=True,
                samesite=same_site,
                secure=any(url.startswith("https:") for url in urls),
            )
        elif name in request.cookies:
            response.delete_cookie(name)
