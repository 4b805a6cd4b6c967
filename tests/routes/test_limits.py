"""The limits of docs/configuration.md, on real processes that must not grow in refusing."""

import io
import re
import zipfile
from datetime import date
from pathlib import Path

import httpx
import numpy as np
import pyarrow as pa
import pytest
import xlsxwriter

from sahayak_shared.suite import ServiceName
from tests.faults.cluster import cluster
from tests.harness import ist
from tests.routes.operations import OPERATIONS, address

MB = 2**20
CAP_MB = 512
TABLE = "/v1/areas/Goa/schedules/2026-08-17/imports?sign=import-positive&includes_tras=false"
SERIES = "/v1/calculations/frequency"
IMPORT = "/v1/frequency-sources/pmu/imports"
JSON, ARROW = "/v1/schedules", "/v1/telemetry/batches"


@pytest.fixture(scope="module")
def ace(tmp_path_factory):
    if not Path("/proc/self/status").exists():
        pytest.skip("needs Linux's /proc")
    path = tmp_path_factory.mktemp("limits")
    with cluster(path, ist("2026-08-18"), [ServiceName.ACE], forked=False) as running:
        yield running


def peak_mb(ace):
    """The most that the service has held since this was last asked."""
    process = Path(f"/proc/{ace.replicas['ace'][0].process.pid}")
    found_kb = int(re.search(r"VmHWM:\s+(\d+)", (process / "status").read_text())[1])
    (process / "clear_refs").write_text("5")
    return found_kb / 1024


@pytest.fixture(scope="module")
def at_rest_mb(ace):
    return peak_mb(ace)


def workbook(change=lambda name, xml: xml, **cells):
    plain, changed = io.BytesIO(), io.BytesIO()
    with xlsxwriter.Workbook(plain) as book:
        sheet = book.add_worksheet()
        for place, value in {"A1": "time", "B1": "frequency_hz", **cells}.items():
            sheet.write(place, value)
    with (
        zipfile.ZipFile(plain) as old,
        zipfile.ZipFile(changed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return changed.getvalue()


def with_rows(rows):
    return lambda name, xml: (
        xml.replace(b"</sheetData>", rows + b"</sheetData>") if "sheet1" in name else xml
    )


def stream(columns, **options):
    table, sink = pa.table(columns), pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema, options=pa.ipc.IpcWriteOptions(**options)) as writer:
        writer.write_table(table)
    return sink.getvalue().to_pybytes()


def one_text_many_times():
    return pa.DictionaryArray.from_arrays(np.zeros(100_000, np.int8), ["x" * 100_000])


def file(make):
    return lambda: {"files": {"file": ("upload", make())}}


def body(make, kind="application/json"):
    return lambda: {"content": make(), "headers": {"Content-Type": kind}}


def undeclared(megabytes):
    return (b" " * MB for _ in range(megabytes))


SHARED_TEXT = b'<row><c t="s"><v>2</v></c></row>'
CASES = {
    "JSON size": (JSON, body(lambda: b" " * (32 * MB + 1)), 413, "at most 32 MB"),
    "JSON size, undeclared": (JSON, body(lambda: undeclared(33)), 413, "at most 32 MB"),
    "JSON values": (JSON, body(lambda: b"[" + b"[]," * 5_000_000), 413, "1,000,000 values"),
    "JSON nesting": (JSON, body(lambda: b"[" * 33 + b"]" * 33), 422, "at most 32 deep"),
    "JSON nesting, vast": (JSON, body(lambda: b'{"a":' * 500_000), 422, "at most 32 deep"),
    "JSON nesting, allowed": (JSON, body(lambda: b"[" * 32 + b"]" * 32), 422, "dictionary"),
    "brackets in text": (
        JSON,
        body(lambda: b'["\\\\","\\"' + b"[" * 99 + b'"]'),
        422,
        "dictionary",
    ),
    "table size": (TABLE, file(lambda: b"1,2\n" * (8 * MB)), 413, "at most 32 MB"),
    "table rows": (TABLE, file(lambda: b"1,2\n" * 250_001), 413, "250,000 rows"),
    "table rows, ragged": (TABLE, file(lambda: b"1,2\n1\n" * 2 * MB), 413, "250,000 rows"),
    "table cells": (TABLE, file(lambda: (b"1," * 99 + b"1\n") * 50_001), 413, "5,000,000 cells"),
    "series size": (SERIES, file(lambda: bytes(256 * MB)), 413, "at most 256 MB"),
    "series rows": (SERIES, file(lambda: b"1\n" * 10_000_001), 413, "10,000,000 rows"),
    "line": (SERIES, file(lambda: b"a\n" + b"," * (20 * MB)), 422, "row 2: is longer than 1 MB"),
    "columns": (SERIES, file(lambda: b"a," * 16_384), 422, "more than 16,384 columns"),
    "unpacked workbook": (
        TABLE,
        file(lambda: workbook(with_rows(b" " * (128 * MB)))),
        413,
        "128 MB of workbook, once unpacked",
    ),
    "workbook rows": (
        TABLE,
        file(lambda: workbook(with_rows(b"<row><c><v>1</v></c></row>" * 250_000))),
        413,
        "250,000 rows",
    ),
    "a workbook's last cell": (
        SERIES,
        file(lambda: workbook(XFD1048576=1)),
        413,
        "too much memory",
    ),
    "a workbook's one text, many times": (
        SERIES,
        file(lambda: workbook(with_rows(SHARED_TEXT * 50_000), A2="x" * 32_000)),
        413,
        "too much memory",
    ),
    "TOML nesting": (
        "/v1/calculations/ace",
        lambda: {"files": {"file": ("a", b"a"), "map": ("map", b"a=" + b"[" * 100_000)}},
        422,
        "not valid TOML",
    ),
    "TOML key": (
        "/v1/calculations/ace",
        lambda: {"files": {"file": ("a", b"a"), "map": ("map", b"a." * 9_000 + b"a=1")}},
        422,
        "200 in a line",
    ),
    "TOML size": (
        "/v1/calculations/ace",
        lambda: {"files": {"file": ("a", b"a"), "map": ("map", b"#" * (2 * MB))}},
        413,
        "at most 1 MB",
    ),
    "Arrow, compressed": (
        ARROW,
        body(lambda: stream({"time": np.zeros(1000)}, compression="zstd")),
        422,
        "without compression",
    ),
    "Arrow rows": (
        ARROW,
        body(lambda: stream({"time": pa.nulls(10**7 + 1)})),
        413,
        "10,000,000 rows",
    ),
    "Arrow's one text, many times": (
        ARROW,
        body(lambda: stream({"area": one_text_many_times()})),
        422,
        "over 200 bytes",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_too_much_is_refused_by_name_and_within_the_cap(ace, at_rest_mb, case):
    # Earlier cases leave memory with the allocator, so each is charged only with what it adds.
    _, before_mb = peak_mb(ace), peak_mb(ace)
    path, make, status, cause = CASES[case]
    client, request = ace.api.client("ace"), make()
    headers = {"Authorization": f"Bearer {client.token}", **request.pop("headers", {})}
    reply = httpx.post(
        ace.replica_url("ace", 0) + path, headers=headers, **request, trust_env=False, timeout=60
    )
    assert (reply.status_code, reply.headers["content-type"]) == (
        status,
        "application/problem+json",
    )
    assert cause in reply.json()["detail"]
    assert at_rest_mb + peak_mb(ace) - before_mb < CAP_MB


def test_the_files_of_an_import_share_one_allowance(ace):
    half = b"time,frequency_hz\n" + b",1\n" * 5_000_000
    client = ace.api.client("ace")
    queued = client.send("POST", IMPORT, files=[("file", ("a", half)), ("file", ("b", half))])
    problem = client.wait_for(queued.json()["id"]).problem
    assert (problem.status, problem.detail) == (413, "b: this upload takes at most 10,000,000 rows")


def test_a_number_with_a_billion_digits_is_refused(furnished):
    stated = {"closing_rs": "0e-999999999", "reason": "A test"}
    path = "/v1/pools/WR/quarters/2026-04-01/balances/coal"
    reply = furnished.suite.client("settlement").send("PUT", path, stated)
    assert (reply.status_code, "at most 100 digits" in reply.text) == (422, True)


def test_a_runaway_caller_is_slowed_and_nobody_else(start):
    suite = start("ace", most_requests_per_s=1)

    def replies(role, party=None):
        client = suite.client("ace", role, party)
        return [client.send("GET", "/v1/rules/2026-08-17") for _ in range(100)]

    runaway = replies("exchange", "x1")
    assert [reply.status_code for reply in runaway[:10]] == [200] * 10
    slowed = next(reply for reply in runaway if reply.status_code == 429)
    assert (slowed.headers["retry-after"], slowed.json()["title"]) == ("1", "Too many requests")
    assert suite.client("ace", "exchange", "x2").send("GET", "/v1/status").is_success
    assert {reply.status_code for reply in replies("service")} == {200}


@pytest.mark.parametrize(
    "operation",
    [each for each in OPERATIONS if {"start", "first"} & set(each.query) and each.method == "GET"],
    ids=str,
)
def test_a_century_is_refused_unless_it_comes_in_pages(furnished, operation):
    """Corrections come in pages only if asked, so their period stays limited."""
    path, query = address(operation, furnished)
    first, last = date(1999, 1, 1), date(2099, 1, 1)
    century = {"first": first, "last": last, "start": ist(str(first)), "end": ist(str(last))}
    query |= {name: value for name, value in century.items() if name in operation.query}
    reply = furnished.suite.client(operation.service).send("GET", path, **query)
    is_paged = "cursor" in operation.query and not path.endswith("/corrections")
    assert reply.status_code == (200 if is_paged else 422), reply.text[:200]
