"""One gateway reading another over TLS, in each protocol."""

from contextlib import closing
from datetime import UTC, datetime

import pytest

from sahayak_gateway.values import Value
from sahayak_shared.contracts.base import Quality
from tests.gateway.bench import Background, gateway_of
from tests.helpers import certify, eventually
from tests.ports import spare_port

OWN = {"iec104": "common_address = 1", "iccp": 'domain = "D"\nbilateral_table = "T"'}


def tls(ours, theirs):
    files = f'certificate_file = "../{ours}.pem", key_file = "../{ours}.key"'
    return f'tls = {{ ca_file = "../{theirs}.pem", {files} }}'


@pytest.mark.parametrize(("protocol", "address"), [("iec104", "1"), ("iccp", "ACE")])
def test_only_a_peer_with_a_trusted_certificate_is_served(tmp_path, protocol, address):
    certify(tmp_path, "server", "peer", "stranger")
    port, common = spare_port(), f'protocol = "{protocol}"\n{OWN[protocol]}'

    def gateway(name, table, where, row):
        theirs = "peer" if name == "server" else "server"
        settings = f"[{table}.link]\n{common}\n{where}\n{tls(name, theirs)}"
        rows = [f"link,{address},{row},,,"]
        return gateway_of(tmp_path / name, settings, rows, lambda: datetime.now(UTC))

    listen = f'listen = {{ port = {port} }}\nhosts = ["127.0.0.1"]'
    server = gateway("server", "peers", listen, "ace_mw,WR")
    server.peers[0].value_of = lambda point: Value(42.0, Quality.GOOD)
    there = f'addresses = [{{ host = "127.0.0.1", port = {port} }}]'
    stranger, peer = (gateway(n, "sources", there, "ex_bus_mw,a") for n in ("stranger", "peer"))
    with closing(Background()) as background:
        for each in (server, stranger, peer):
            background.keep(each.running())
        eventually(lambda: peer.sources["link"].value(address).number == 42)
        eventually(lambda: "not been tried" not in stranger.sources["link"].problem)
        assert stranger.sources["link"].value(address).number is None
        assert sum(connection.is_open for connection in server.peers[0].connections) == 1
