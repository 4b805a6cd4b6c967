"""What the committed contracts tell a reader, before any service runs."""

import json
from datetime import date

import pytest

from sahayak_cli.services import load_service
from sahayak_shared.suite import ServiceName
from sahayak_shared.web.demo_examples import DemoExamples, following_the_demo
from tests.routes.operations import OPERATIONS, contract


def test_swagger_can_fill_in_every_required_parameter_and_fills_no_other():
    assert not [
        f"{operation}: {parameter['name']}"
        for operation in OPERATIONS
        for parameter in operation.spec.get("parameters", ())
        if parameter.get("required", False) != ("example" in parameter)
    ]


@pytest.mark.parametrize("service", ServiceName)
def test_a_page_opens_with_its_purpose_a_token_and_three_calls_and_explains_each_group(service):
    document = contract(service)
    opening = document["info"]["description"]
    assert ("sahayak token" in opening, opening.count("](#/")) == (True, 3)
    assert [tag["name"] for tag in document["tags"] if "description" not in tag] == []
    used = {operation.spec["tags"][0] for operation in OPERATIONS if operation.service == service}
    assert {tag["name"] for tag in document["tags"]} == used


@pytest.mark.parametrize("service", ServiceName)
def test_each_kind_of_job_that_a_caller_can_start_has_a_type_for_its_result(service):
    schemas = contract(service)["components"]["schemas"]
    typed = schemas["Job"]["properties"]["result"]["x-by-kind"]
    assert {kind.name for kind in load_service(service).jobs} - set(typed) <= {
        "review_account",
        "recheck_files",
        "tell_sras_delivered",
    }


def test_on_the_demo_the_examples_follow_its_week_and_its_records(tmp_path):
    own = {ServiceName.RESERVES: {"get_backtest": {"backtest_id": "its-own"}}}
    examples = DemoExamples(week_start=date(2026, 12, 14), parameters=own)
    DemoExamples.path_in(tmp_path).write_text(examples.model_dump_json())
    before = json.dumps(contract("reserves"))
    paths = following_the_demo(contract("reserves"), tmp_path, ServiceName.RESERVES)["paths"]
    assert paths["/v1/tras/requirements/{date}"]["get"]["parameters"][0]["example"] == "2026-12-14"
    assert paths["/v1/backtests/{backtest_id}"]["get"]["parameters"][0]["example"] == "its-own"
    assert json.dumps(contract("reserves")) == before
