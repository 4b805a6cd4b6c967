"""The deployment files against their schemas, and against what the product really offers."""

import re
import subprocess

import pytest
import yaml
from kubernetes_validate import validate

from sahayak_gateway.config import read_config
from sahayak_shared.runtime.settings import Settings
from sahayak_shared.suite import CONSOLE_PORT, ServiceName
from tests.helpers import ROOT, eventually, program, sahayak

KUBERNETES = ROOT / "deploy" / "kubernetes"
RESOURCES = yaml.safe_load((KUBERNETES / "kustomization.yaml").read_text())["resources"]
RESOURCES.append("gateway.yaml")
"""It is optional."""
MANIFESTS = [
    found for name in RESOURCES for found in yaml.safe_load_all((KUBERNETES / name).read_text())
]
PORTS = {"console": CONSOLE_PORT, **{str(name): name.port() for name in ServiceName}}


def of_kind(kind):
    return {found["metadata"]["name"]: found for found in MANIFESTS if found["kind"] == kind}


def succeeds(*command):
    ran = subprocess.run(command, capture_output=True, text=True, cwd=ROOT, timeout=120)
    assert ran.returncode == 0, ran.stdout + ran.stderr


def test_the_compose_file_fits_its_specification():
    succeeds(
        program("check-jsonschema"), "--builtin-schema", "vendor.compose-spec", "docker-compose.yml"
    )


def test_every_manifest_is_listed_and_fits_the_kubernetes_schema():
    assert {*RESOURCES, "kustomization.yaml"} == {path.name for path in KUBERNETES.iterdir()}
    for manifest in MANIFESTS:
        validate(manifest, "1.30", strict=True)


@pytest.mark.parametrize("name", PORTS)
def test_each_process_has_two_replicas_on_its_own_port_with_only_its_own_secret(name):
    deployment, service = of_kind("Deployment")[name]["spec"], of_kind("Service")[name]["spec"]
    pod = deployment["template"]
    [container] = pod["spec"]["containers"]
    assert (deployment["replicas"], container["args"]) == (2, ["sahayak", "serve", name])
    assert container["ports"][0]["containerPort"] == service["ports"][0]["port"] == PORTS[name]
    assert service["selector"] == pod["metadata"]["labels"]
    assert container["readinessProbe"]["httpGet"]["path"] == "/health/ready"
    secrets = [
        volume["secret"]["secretName"] for volume in pod["spec"]["volumes"] if "secret" in volume
    ]
    assert secrets == ([] if name == "console" else [f"sahayak-{name}"])


def test_the_settings_and_the_migration_job_are_ones_that_the_product_knows():
    settings = of_kind("ConfigMap")["sahayak"]["data"]
    assert set(settings) <= {f"SAHAYAK_{name.upper()}" for name in Settings.model_fields}
    for name in ServiceName:
        assert settings[f"SAHAYAK_{name.upper()}_URL"] == f"http://{name}:{name.port()}"
    containers = of_kind("Job")["migrate"]["spec"]["template"]["spec"]["containers"]
    assert [container["args"][1:] for container in containers] == [
        ["migrate", n] for n in ServiceName
    ]
    assert "SAHAYAK_DATABASE_URL" in sahayak(*containers[0]["args"][1:]).err


def test_the_image_runs_as_the_user_that_the_manifests_name():
    [user] = re.findall(r"^USER (\d+)$", (ROOT / "deploy" / "Dockerfile").read_text(), re.MULTILINE)
    workloads = [*of_kind("Deployment").values(), *of_kind("Job").values()]
    assert {w["spec"]["template"]["spec"]["securityContext"]["runAsUser"] for w in workloads} == {
        int(user)
    }
    assert int(user) > 0


def test_each_alert_fires_on_its_fault_and_none_when_all_is_well():
    succeeds(program("promtool"), "test", "rules", "deploy/prometheus/alerts.test.yml")


def test_the_alerts_use_only_metrics_that_are_served(start):
    dispatch = start("dispatch").client("dispatch", "viewer")
    used = set(
        re.findall(r"sahayak_\w+", (ROOT / "deploy" / "prometheus" / "alerts.yml").read_text())
    )
    eventually(
        lambda: (
            used <= set(re.findall(r"^\w+", dispatch.send("GET", "/metrics").text, re.MULTILINE))
        )
    )
    assert used


@pytest.mark.parametrize(("condition", "code"), [("Complete", 0), ("FailureTarget Failed", 1)])
def test_an_upgrade_rolls_out_only_after_its_migration_and_shows_a_failed_ones_log(
    tmp_path, condition, code
):
    """The kubectl here only notes its arguments, and gives the job's condition."""
    (tmp_path / "kubectl").write_text(
        f'#!/bin/sh\necho "$*" >> {tmp_path}/calls\n[ "$1" != get ] || echo {condition}\n'
    )
    (tmp_path / "kubectl").chmod(0o755)
    environment = {"PATH": f"{tmp_path}:/usr/bin:/bin"}
    ran = subprocess.run([ROOT / "deploy" / "upgrade.sh"], env=environment, timeout=60)
    last = (tmp_path / "calls").read_text().splitlines()[-1]
    assert (ran.returncode, last.split()[0]) == (code, "logs" if code else "apply")
    assert "ttlSecondsAfterFinished" not in of_kind("Job")["migrate"]["spec"]


@pytest.mark.parametrize("name", ServiceName)
def test_a_pod_has_room_for_a_workbook_at_its_2_gb_and_for_the_service_beside_it(name):
    [container] = of_kind("Deployment")[name]["spec"]["template"]["spec"]["containers"]
    assert int(container["resources"]["limits"]["memory"].removesuffix("Gi")) >= 4


def test_the_gateway_is_deployed_once_on_the_ports_of_its_example():
    config = read_config(ROOT / "examples" / "gateway" / "gateway.toml")
    ports = {config.health.port, *(peer.listen.port for peer in config.peers.values())}
    deployment = of_kind("Deployment")["gateway"]["spec"]
    [container] = deployment["template"]["spec"]["containers"]
    composed = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]["gateway"]
    assert (deployment["replicas"], deployment["strategy"]["type"]) == (1, "Recreate")
    assert {port["containerPort"] for port in container["ports"]} == ports
    assert {int(port.rpartition(":")[2]) for port in composed["ports"]} == ports
    assert composed["command"] == container["args"]
