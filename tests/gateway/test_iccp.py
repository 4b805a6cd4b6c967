"""Our ICCP server against pyiec61850-ng's client and tshark, and our client against that server."""

from contextlib import closing
from datetime import UTC, datetime

import pytest

from sahayak_gateway.values import Value
from sahayak_shared.contracts.base import Quality
from tests.gateway.bench import Background, Tap, gateway_of
from tests.gateway.iccp_peer import iccp_peer
from tests.helpers import eventually, library
from tests.ports import spare_port

library("pyiec61850")
objects, mms = library("sahayak_gateway.iccp.objects"), library("hat.drivers.mms")
Reporter = library("sahayak_gateway.iccp.reports").Reporter
Condition = objects.Condition

AT = datetime(2026, 8, 17, 4, 30, tzinfo=UTC)
ROWS = [
    "west,ACE,ace_mw,WR,,,",
    "west,BIAS,bias_mw_per_tenth_hz,WR,,RealQTimeTag,",
    "west,CB,cb,coal,U1,,",
    "west,GOV,governor_on,coal,U1,StateExtended,",
    "south,SR_ACE,ace_mw,SR,,,",
]
HEADING = ["Transfer_Set_Name", "Transfer_Set_Time_Stamp", "DSConditions_Detected"]


class Centre:
    """Two peers on one port, told apart by their AP titles, with values that the test sets."""

    def __init__(self, folder, background):
        self.port = spare_port()
        peers = "".join(
            f'[peers.{name}]\nprotocol = "iccp"\nlisten = {{ port = {self.port} }}\nhosts = ["127.0.0.1"]\n'
            f'ap_title = "{title}"\ndomain = "{name.upper()}"\nbilateral_table = "{name}-1"\n'
            for name, title in (("west", "1.1.1.999"), ("south", "1.1.2"))
        )
        self.gateway = gateway_of(folder, peers, ROWS, lambda: AT)
        numbers = {"ACE": -120.5, "BIAS": -450.0, "CB": 2, "GOV": 1, "SR_ACE": 77.0}
        self.values = {name: Value(number, Quality.GOOD) for name, number in numbers.items()}
        for peer in self.gateway.peers:
            peer.value_of = lambda point: self.values[point.address]
        background.keep(self.gateway.running())


@pytest.fixture
def background():
    with closing(Background()) as found:
        yield found


@pytest.fixture
def centre(tmp_path, background):
    return Centre(tmp_path / "centre", background)


def test_a_peer_reads_its_own_points_and_no_other_and_writes_none(centre):
    with iccp_peer(centre.port) as ask:
        [domain] = ask("call", "get_domains")
        assert domain["name"] == "WEST"
        assert {"ACE", "BIAS", "CB", "GOV"} <= set(domain["variables"])
        assert "SR_ACE" not in domain["variables"]
        assert ask("call", "get_bilateral_table_id") == "west-1"
        assert ask("call", "read_point", "WEST", "ACE")["value"] == -120.5
        assert [ask("shown", item) for item in ("ACE", "BIAS", "CB", "GOV")] == [
            "{-120.500000,00000000}",
            "{-450.000000,1786941000,00000000}",
            "10000000",
            "{1786941000,10000000,0}",
        ]
        assert ask("shown", "TASE2_Version", None) == "{2000,8}"
        assert ask("shown", "Supported_Features", None) == "110000000000"
        centre.values |= {"ACE": Value(-120.5, Quality.SUSPECT), "CB": Value(1, Quality.BAD)}
        assert [ask("shown", "ACE"), ask("shown", "CB")] == ["{-120.500000,00100000}", "01110000"]
        assert all("error" in ask("shown", "SR_ACE", domain) for domain in ("WEST", "SOUTH"))
        assert "undefined" in ask("define", "Theirs", ["SR_ACE"], "SOUTH")
        assert "denied" in ask("call", "write_point", "WEST", "ACE", 1.0)["error"].lower()
        assert ask("define", "Ours", ["BIAS", "ACE"]) == "none"
        assert (
            ask("read_data_set", None, "Ours")
            == "{{-450.000000,1786941000,00000000},{-120.500000,00100000}}"
        )
        assert "{-120.500000,00100000}" in ask("read_data_set", "WEST", "AllPoints")


def test_transfer_sets_report_by_period_and_by_exception_in_bytes_that_tshark_reads(
    centre, tmp_path
):
    tap = Tap(centre.port)
    with iccp_peer(tap.port) as ask:

        def next_report():
            return eventually(lambda: ask("call", "get_next_report", 0.1))

        assert ask("define", "Timed", [*HEADING, "BIAS"]) == "none"
        assert ask("define", "Changed", [HEADING[0], "ACE", "CB"]) == "none"
        assert ask("start_transfer", "Changed", [2], 0, True) == "DSTrans1"
        centre.values["CB"] = Value(1, Quality.GOOD)
        assert next_report()["transfer_set_name"] == "Changed"
        centre.values["ACE"] = Value(33.25, Quality.GOOD)
        # It hands over a report by exception one variable at a time.
        name, point = next_report(), next_report()
        assert [part["value"] for part in name["values"]] == [1, "WEST", "DSTrans1"]
        assert (point["transfer_set_name"], point["values"][0]["value"]) == ("ACE", 33.25)
        assert ask("start_transfer", "Timed", [0], 1, False) == "DSTrans2"
        assert [next_report()["transfer_set_name"] for _ in range(2)] == ["Timed", "Timed"]
    fields = ("mms.floating_point", "mms.data_bit-string", "_ws.malformed")
    wanted = "mms.informationReport_element || _ws.malformed"
    found = tap.dissected(tmp_path, 102, wanted, *fields)
    # IEEE 754 for -120.5, 33.25 and -450, after the exponent's width.
    assert found["mms.floating_point"][:3] == ["08c2f10000", "0842050000", "08c3e10000"]
    # Each point's flags, of which 40 is a state of off. 80 is the third report's condition, its interval.
    assert found["mms.data_bit-string"][:5] == ["00", "40", "00", "80", "00"]
    assert found["_ws.malformed"] == []


def source_of(folder, centre, background, **changed):
    ports = (spare_port(), centre.port)
    addresses = ", ".join(f'{{ host = "127.0.0.1", port = {port} }}' for port in ports)
    settings = {
        "protocol": '"iccp"',
        "addresses": f"[{addresses}]",
        "domain": '"WEST"',
        "bilateral_table": '"west-1"',
        "local": '{ ap_title = "1.1.1.999", ae_qualifier = 12 }',
        "interval_s": 1,
        "points_per_set": 2,
    }
    text = "[sources.ems]\n" + "".join(
        f"{name} = {value}\n" for name, value in (settings | changed).items()
    )
    rows = [
        "ems,ACE,ex_bus_mw,a,,,",
        "ems,WEST/BIAS,rgmo_mw,a,,,",
        "ems,GOV,governor_on,a,,,",
        "ems,NONE,ex_bus_mw,b,,,",
    ]
    gateway = gateway_of(folder, text, rows, lambda: AT)
    background.keep(gateway.running())
    return gateway.sources["ems"]


@pytest.mark.parametrize("transfer", ["exception", "period", "poll"])
def test_our_client_follows_a_servers_values_and_their_quality(
    tmp_path, centre, background, transfer
):
    source = source_of(tmp_path, centre, background, transfer=f'"{transfer}"')
    eventually(lambda: not source.problem)
    assert [source.value(name).number for name in ("ACE", "WEST/BIAS", "GOV")] == [-120.5, -450, 1]
    assert source.value("NONE").problem == "the server answers object non existent"
    for number, quality in ((5.0, Quality.GOOD), (6.0, Quality.SUSPECT)):
        centre.values["ACE"] = Value(number, quality)
        eventually(lambda: source.value("ACE").reported == centre.values["ACE"].reported)
    centre.values["GOV"] = Value(0, Quality.BAD)
    eventually(lambda: source.value("GOV").quality is Quality.BAD)


def test_a_wrong_table_or_an_unknown_caller_gets_no_association(tmp_path, centre, background):
    source = source_of(tmp_path / "a", centre, background, bilateral_table='"west-2"')
    eventually(lambda: "its bilateral table is 'west-1', and ours is 'west-2'" in source.problem)
    stranger = source_of(tmp_path / "b", centre, background, local='{ ap_title = "1.1.3" }')
    eventually(
        lambda: centre.gateway.metrics.registry.get_sample_value("sahayak_gateway_strangers_total")
    )
    assert stranger.value("ACE").quality is Quality.BAD


def test_a_report_waits_for_its_start_and_its_buffer_time_and_an_integrity_report_is_whole():
    conditions = Condition.CHANGE | Condition.INTEGRITY
    asked = objects.TransferSet(
        buffer_s=2, integrity_s=10, conditions=conditions, by_exception=True
    )
    reporter = Reporter(asked, {"a": 0, "b": 0}, start_s=100)
    steps = [(99, 1), (100, 1), (102, 1), (103, 2), (104, 3), (105, 3), (106, 3), (110, 3)]
    assert [reporter.due({"a": a, "b": 0}, now_s) for now_s, a in steps] == [
        *(None, None, (Condition.CHANGE, None)),
        *(None, None, (Condition.CHANGE, {"a"})),
        *(None, (Condition.INTEGRITY, None)),
    ]


def test_a_real_is_found_wherever_a_server_puts_it_and_a_state_is_never_taken_for_megawatts():
    def flags(text):
        return mms.BitStringData([bit == "1" for bit in text])

    real, stamp = mms.FloatingPointData(49.5), mms.IntegerData(1_786_941_000)
    shapes = [
        [real, stamp, flags("00000000")],
        [stamp, real, flags("00010000")],
        [stamp, flags("10000000")],
    ]
    found = [objects.point_value(mms.StructureData(parts), is_state=False) for parts in shapes]
    assert [value.reported for value in found] == [(49.5, "good"), (49.5, "suspect"), (None, "bad")]
