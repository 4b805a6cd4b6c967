"""Lists that also download as files."""

from sahayak_shared.db.paging import Paging
from sahayak_shared.web.downloads import Format

_EVERY_ROW = Paging(limit=2**31 - 2)


def whole_if_a_file(paging: Paging, form: Format) -> Paging:
    """A file has no place for a cursor, so a page of it would pass for the whole."""
    return paging if form is Format.JSON else _EVERY_ROW
