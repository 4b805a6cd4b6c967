"""Try it out, as an operator would: authorise, open each read, and press Execute without typing."""

import json

import httpx
import pytest

from sahayak_shared.suite import ServiceName
from sahayak_shared.web.contract import operations
from tests.helpers import eventually

# These answer, but at the demo's start nothing of their kind has happened.
NOTHING_TO_SHOW = {
    *("list_corrections", "list_bias_reviews", "list_link_events", "list_alarms"),
    *("list_recommendations", "list_manual_values", "get_handover", "get_interest"),
}
# No caller can start a job in settlement, ace logs no events, and its stream never ends.
NOT_TRIED = {("settlement", "get_job"), ("ace", "list_events"), ("ace", "stream")}


def has_data(reply):
    if not reply.headers["content-type"].startswith("application/json"):
        return bool(reply.content)
    found = reply.json()
    lists = [found[name] for name in ("items", "blocks", "lines", "rows", "at") if name in found]
    return all(each != [] for each in lists)


def reads(demo, service):
    document = httpx.get(f"{demo.api.urls[service]}/openapi.json", trust_env=False).json()
    return [
        (path, operation)
        for method, path, operation in operations(document)
        if method == "get" and (service, operation["operationId"]) not in NOT_TRIED
    ]


def examples(operation, place):
    given = operation.get("parameters", ())
    return {p["name"]: p["example"] for p in given if p["in"] == place and "example" in p}


@pytest.mark.parametrize("service", ServiceName)
def test_each_reads_example_returns_data(demo, service):
    client, wanting = demo.api.client(service), {}
    for path, operation in reads(demo, service):

        def ask(path=path, operation=operation):
            filled = path.format(**examples(operation, "path"))
            return client.send("GET", filled, **examples(operation, "query"))

        if operation["operationId"] == "explain_cycle":
            eventually(lambda: ask().is_success, 120)
        reply = ask()
        if not reply.is_success or not (
            has_data(reply) or operation["operationId"] in NOTHING_TO_SHOW
        ):
            wanting[operation["operationId"]] = reply.text[:300]
    assert wanting == {}, json.dumps(wanting, indent=1)


def execute_in_chromium(browser, demo, service, chosen):
    with browser.new_context() as context:
        context.set_default_timeout(60_000)
        page = context.new_page()
        page.goto(f"{demo.api.urls[service]}/docs")
        page.get_by_role("button", name="Authorize").first.click()
        page.locator("#auth-bearer-value").fill(demo.api.client(service).token)
        page.get_by_label("Apply credentials").click()
        page.get_by_label("Remove authorization").wait_for()
        page.locator(".btn-done").click()
        for path, operation in chosen:
            block = page.locator(f".opblock-get:has([data-path='{path}'])")
            block.locator(".opblock-summary-control").click()
            filled = path.format(**examples(operation, "path"))
            with page.expect_response(lambda r: r.request.resource_type == "fetch") as answered:
                block.get_by_role("button", name="Execute").click()
            assert answered.value.status == 200, path
            assert httpx.URL(answered.value.url).path == filled
            block.locator(".opblock-summary-control").click()


def test_swagger_sends_the_reads_with_most_parameters_as_they_open(browser, demo):
    def filled(read):
        return len(examples(read[1], "path")), len(examples(read[1], "query"))

    service = ServiceName.RESERVES
    execute_in_chromium(browser, demo, service, sorted(reads(demo, service), key=filled)[-2:])


@pytest.mark.soak
@pytest.mark.parametrize("service", ServiceName)
def test_swagger_sends_every_read_as_it_opens(browser, demo, service):
    execute_in_chromium(browser, demo, service, reads(demo, service))
