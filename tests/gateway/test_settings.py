"""The gateway's file and sheet, as a user gets them wrong."""

import socket
from contextlib import ExitStack

import pytest

from tests.helpers import EXAMPLES, library, sahayak
from tests.ports import spare_port
from tests.suite.processes import running


def check(folder, old="", new="", *flags):
    for name in ("gateway.toml", "points.csv"):
        (folder / name).write_text((EXAMPLES / "gateway" / name).read_text().replace(old, new))
    return sahayak("gateway", folder / "gateway.toml", *flags)


def test_the_example_is_valid(tmp_path):
    assert check(tmp_path, "", "", "--check").out.splitlines() == [
        "5 points from scada",
        "3 points from ems",
        "5 points to rldc",
        "2 points to sldc",
    ]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("common_address = 1\n\n", "comon_address = 1\n\n", "sources.scada.comon_address"),
        ('"SIM_RLDC"', '"SIM RLDC"', "peers.rldc.domain"),
        ("port = 2405", "port = 10103", "rldc and sldc share port 10103"),
        ('tie_line_areas = ["WR"]', "", "tie_line_areas each need the other"),
        (
            "[peers.rldc]",
            '[peers.rldc]\ntls = { ca_file = "ca.pem", certificate_file = "x" }',
            "ca.pem cannot",
        ),
        ("scada,101,tie_line_mw", "scada,101,tieline_mw", "row 4, column 'signal'"),
        ("scada,102", "scada,101", "row 5, column 'address': an earlier row"),
        ("scada,102", "scada,T102", "row 5, column 'address': an IEC 104 address"),
        ("sim-line-2", "sim-line-1", "row 5, column 'subject'"),
        ("ems,HYDRO_MW,", "emz,HYDRO_MW,", "row 8, column 'link'"),
        ("ex_bus_mw,sim-hydro", "ex_bus_mw,sim-gas", "sim-hydro also needs a row for ex_bus_mw"),
        ("rldc,WR_ACE", "rldc,WR-ACE", "row 10, column 'address': an ICCP name"),
        ("RealQTimeTag", "StateQ", "row 11, column 'type'"),
        ("cb,sim-coal,U1", "cb,sim-coal,", "row 14, column 'unit'"),
        ("delta_p_mw,Maharashtra", "delta_p_mw,Maharastra1", "row 16, column 'subject'"),
        ("interchange_mw,Maharashtra", "interchange_mw,Western Region", "is in tie_line_areas"),
        ("ems,HYDRO_MW", "ems,MW,interchange_mw,MSEB,,,\nems,HYDRO_MW", "row 8, column 'subject'"),
        ("scada,1,frequency_hz", "scada,1,ace_mw", "a signal that a source can give"),
    ],
)
def test_a_mistake_is_refused_at_its_place(tmp_path, old, new, said):
    ran = check(tmp_path, old, new, "--check")
    assert (ran.code, said in ran.err) == (2, True), ran.err


@pytest.mark.parametrize("signal", ["interchange_mw", "ace_mw"])
def test_a_misspelt_area_is_warned_of(tmp_path, signal):
    ran = check(tmp_path, f"{signal},Maharashtra", f"{signal},Maharastra1", "--check")
    assert (ran.code, "did you mean 'Maharashtra'" in ran.err) == (0, True), ran.err


def test_it_starts_with_nothing_to_reach_and_stops_cleanly_with_a_peer_connected(tmp_path):
    library("hat.drivers")
    check(tmp_path, "", "", "--check")
    path, ports = tmp_path / "gateway.toml", {n: spare_port() for n in (2404, 10102, 10103, 2405)}
    text = path.read_text() + f"[health]\nport = {spare_port()}\n"
    for usual, port in ports.items():
        text = text.replace(f"port = {usual} ", f"port = {port} ")
    path.write_text(text)
    (tmp_path / "token").write_text("a-token")
    nowhere = {
        f"SAHAYAK_{name}_URL": f"http://127.0.0.1:{spare_port()}" for name in ("ACE", "DISPATCH")
    }
    with (
        ExitStack() as peers,
        running(tmp_path / "log", '"serving"', "gateway", path, **nowhere) as process,
    ):
        for usual in (10103, 2405):
            peers.enter_context(socket.create_connection(("127.0.0.1", ports[usual])))
    assert (process.returncode, "Traceback" in (tmp_path / "log").read_text()) == (0, False)
