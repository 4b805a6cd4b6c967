"""Whose certificates are trusted, in calls to a service over `https://`."""

import os
import ssl
from functools import cache
from pathlib import Path

import httpx

from sahayak_shared.errors import CannotStart


def trusting(ca_file: Path | None = None) -> ssl.SSLContext:
    """The public authorities, and a private one from `SAHAYAK_CA_FILE` or OpenSSL's own variables.

    Our clients ignore the environment, so that no proxy gets their calls, and would ignore these too.
    """
    files = (ca_file or os.environ.get("SAHAYAK_CA_FILE"), os.environ.get("SSL_CERT_FILE"))
    return _context(tuple(map(str, filter(None, files))), os.environ.get("SSL_CERT_DIR"))


@cache
def _context(files: tuple[str, ...], folder: str | None) -> ssl.SSLContext:
    context = httpx.create_ssl_context(trust_env=False)
    for file in files:
        try:
            context.load_verify_locations(file)
        except OSError as error:
            raise CannotStart(f"{file} is not a readable file of PEM certificates") from error
    if folder:
        context.load_verify_locations(capath=folder)
    return context
