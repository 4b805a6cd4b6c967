"""What ten times the usual input costs, and how quickly too much is refused. All of it is simulated."""

import io
import time

import httpx
import psutil
import xlsxwriter

from benchmarks.common import measured, report, suite
from benchmarks.years import as_csv, scada_csv, scada_upload, telemetry
from tests.harness import ist
from tests.helpers import EXAMPLES
from tests.routes.test_limits import CASES

MOST_TIMES = 10
# Less than this cannot be told from what the allocator happens to hold.
LEAST_GROWTH_MB = 25


def upload(content):
    return {"files": {"file": ("upload", content)}}


def many(name, copies, *renamed):
    """The sample's rows again and again, each time under other names."""
    lines = (EXAMPLES / name).read_text().splitlines()
    start = next(n for n, line in enumerate(lines) if "," in line)
    heading, rows = lines[start], [line.split(",") for line in lines[start + 1 :]]
    places = [heading.split(",").index(column) for column in renamed]
    copied = (
        ",".join(f"{cell}-{copy}" if n in places else cell for n, cell in enumerate(row))
        for copy in range(copies)
        for row in rows
    )
    return upload("\n".join([heading, *copied]))


def frequency_csv(days):
    return as_csv(frequency_hz=telemetry(days)[0])


def workbook(days):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"strings_to_numbers": True}) as book:
        sheet = book.add_worksheet()
        for number, line in enumerate(frequency_csv(days).decode().splitlines()):
            sheet.write_row(number, 0, line.split(","))
    return upload(content.getvalue())


def schedules(days):
    flat = {"includes_tras": False, "components": {"contracts": [1000.5 + days] * 96}}
    dates = (f"2025-{1 + n // 28:02}-{1 + n % 28:02}" for n in range(days))
    items = [{"area": area, "date": day, **flat} for day in dates for area in ("NR", "WR", "SR")]
    return {"body": {"schedules": items}}


FILE = "/v1/calculations"
INPUTS = {
    "A month of SCADA, archived": (
        "ace /v1/telemetry/imports",
        lambda n: {"files": scada_upload(scada_csv(30 * n), "Goa" if n == 1 else "Bihar")},
    ),
    "A week of frequency in a workbook": (f"ace {FILE}/frequency", lambda n: workbook(7 * n)),
    "A week of frequency in a ragged CSV": (
        f"ace {FILE}/frequency",
        lambda n: upload(frequency_csv(7 * n).replace(b"1\r\n", b"1,\r\n")),
    ),
    "90 schedules as JSON": ("ace /v1/schedules", lambda n: schedules(30 * n)),
    "5,000 bids, cleared": (
        f"dispatch {FILE}/clear?up_mw=20000",
        lambda n: many("clear.csv", 715 * n, "bid"),
    ),
    "A day of 85 plants, scored": (
        f"performance {FILE}/score-sras",
        lambda n: many("score-sras.csv", 42 * n, "provider"),
    ),
    "20,000 rows of SRAS, settled": (
        f"settlement {FILE}/settle-sras",
        lambda n: many("settle-sras.csv", 35 * n, "provider"),
    ),
    "7,000 rows of TRAS, settled": (
        f"settlement {FILE}/settle-tras",
        lambda n: many("settle-tras.csv", 1000 * n, "provider"),
    ),
}


def cost(running, route, request):
    service, target = route.split()
    path, _, query = target.partition("?")
    query = dict([query.split("=")]) if query else {}
    before_mb = (
        psutil.Process(running.launched.children[service].process.pid).memory_info().rss / 1e6
    )
    with measured(running, service) as took:
        running.client(service).post(path, **request, **query)
    return took.seconds, max(took.peak_mb - before_mb, LEAST_GROWTH_MB)


def slowest_refusal(running):
    client, seconds = running.client("ace"), {}
    for name, (path, make, status, _) in CASES.items():
        request = make()
        headers = {"Authorization": f"Bearer {client.token}", **request.pop("headers", {})}
        started_s = time.perf_counter()
        reply = httpx.post(
            client.url + path, headers=headers, **request, trust_env=False, timeout=60
        )
        seconds[name] = time.perf_counter() - started_s
        assert reply.status_code == status, reply.text
    return max(seconds.items(), key=lambda item: item[1])


def main():
    with suite(ist("2026-08-18")) as running:
        for what, (route, make) in INPUTS.items():
            (usual_s, usual_mb), (more_s, more_mb) = (
                cost(running, route, make(n)) for n in (1, 10)
            )
            report(
                what,
                f"{usual_s:.2f} s and {usual_mb:.0f} MB; ten times that, {more_s:.2f} s and "
                f"{more_mb:.0f} MB: {more_s / usual_s:.1f} and {more_mb / usual_mb:.1f} times",
                "at most 10 times",
                max(more_s / usual_s, more_mb / usual_mb) <= MOST_TIMES,
            )
        name, seconds = slowest_refusal(running)
        report(f"The slowest of {len(CASES)} refusals", f"{seconds:.2f} s ({name})")


if __name__ == "__main__":
    main()
