"""How much one request may hold. Each limit is well above real use; docs/configuration.md lists them."""

from dataclasses import dataclass

from sahayak_shared.errors import TooLarge

MB = 2**20

MOST_JSON_BYTES = 32 * MB
MOST_JSON_VALUES = 1_000_000
MOST_JSON_DEPTH = 32
MOST_TOML_BYTES = MB
MOST_TOML_DOTS, MOST_TOML_DOTS_IN_A_LINE = 10_000, 200
MOST_COLUMNS = 16_384
MOST_FILES_IN_A_ZIP = 1000
MOST_LINE_BYTES = MB
MOST_WORKBOOK_MEMORY_BYTES = 2048 * MB


@dataclass(frozen=True)
class Allowance:
    """For all the files of one request together."""

    most_bytes: int
    most_unpacked_bytes: int
    most_rows: int
    most_cells: int


TABLES = Allowance(32 * MB, 128 * MB, 250_000, 5_000_000)
"""Each row becomes objects in Python: bids, schedules, meter readings."""
SERIES = Allowance(256 * MB, 1024 * MB, 10_000_000, 50_000_000)
"""Samples, which stay in arrays. A year is 7.9 million rows at 4 s, and as Excel writes it, some
550 MB of XML at 10 s.
"""


@dataclass(frozen=True)
class Queue:
    """For one kind of request at one replica. One caller may fill half of `most_waiting`."""

    name: str
    at_once: int
    each_at_once: int
    most_waiting: int
    longest_wait_s: float


LIVE_REQUESTS = Queue("live requests", 4, 3, 4000, 8)
ORDINARY_REQUESTS = Queue("ordinary requests", 8, 6, 1000, 30)
HEAVY_REQUESTS = Queue("heavy requests", 2, 2, 128, 120)
UPLOADS = Queue("uploads", 4, 2, 32, 120)
MOST_STREAMS = 2000
MOST_LIVE_BYTES, MOST_ORDINARY_BYTES = 4 * MB, MB // 4
"""A larger body makes its request a heavy one."""
LONGEST_PAUSE_IN_A_BODY_S = 30
LEAST_BODY_BYTES_PER_S = 10_000


@dataclass
class Tally:
    """What one read has used of its allowance. A command has none: the machine is its user's own."""

    allowance: Allowance | None
    unpacked_bytes: int = 0
    rows: int = 0
    cells: int = 0

    def check(self, file: str, rows: int = 0, columns: int = 0) -> None:
        """Refuse if a sheet of this size would be too much."""
        if not self.allowance:
            return
        unpacked_mb = self.allowance.most_unpacked_bytes // MB
        for used, most, what in (
            (
                self.unpacked_bytes / MB,
                unpacked_mb,
                "MB of workbook, once unpacked, or of zipped files",
            ),
            (self.rows + rows, self.allowance.most_rows, "rows"),
            (self.cells + rows * columns, self.allowance.most_cells, "cells"),
        ):
            if used > most:
                raise TooLarge(f"this upload takes at most {most:,} {what}", file=file)

    def add_unpacked(self, file: str, size_bytes: int) -> None:
        self.unpacked_bytes += size_bytes
        self.check(file)

    def add_sheet(self, file: str, rows: int, columns: int) -> None:
        self.rows, self.cells = self.rows + rows, self.cells + rows * columns
        self.check(file)
