"""Whether this installation can speak IEC 104. Its library, hat-drivers, has no build for macOS."""

from importlib import import_module


def _why_missing() -> str | None:
    try:
        import_module("hat.drivers.iec104")
    except ImportError as error:
        return (
            f"IEC 104 needs the hat-drivers package, which cannot be loaded here ({error}); "
            "it is installed with Sahayak only on Linux"
        )
    return None


WHY_NO_LINKS = _why_missing()
"""None where links work. Elsewhere, the modules that speak a protocol cannot be imported."""
