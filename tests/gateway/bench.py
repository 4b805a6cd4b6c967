"""A gateway in the test's own process, and independent peers for it."""

import socket
import struct
import subprocess
import threading
from contextlib import suppress

from sahayak_gateway.config import read_config
from sahayak_gateway.points import read_points
from tests.helpers import library, program
from tests.ports import spare_port

Gateway = library("sahayak_gateway.gateway").Gateway
Background = library("sahayak_sim.scada").Background

HEADINGS = "link,address,signal,subject,unit,type,scale\n"


def gateway_of(folder, settings, rows, now, token="a-token", **urls):
    """The services are nowhere, unless their URLs are given."""
    urls = {
        name: urls.get(name) or f"http://127.0.0.1:{spare_port()}" for name in ("ace", "dispatch")
    }
    services = ", ".join(f'{name}_url = "{url}"' for name, url in urls.items())
    folder.mkdir(exist_ok=True)
    (folder / "token").write_text(token)
    (folder / "points.csv").write_text(HEADINGS + "\n".join(rows) + "\n")
    (folder / "gateway.toml").write_text(
        f'points = "points.csv"\nservices = {{ token_file = "token", {services} }}\n{settings}'
    )
    config = read_config(folder / "gateway.toml")
    return Gateway(config, read_points(folder / "points.csv", config)[0], folder, now)


class Tap:
    """A relay on loopback that keeps what passes, so that tshark can read it without privileges."""

    def __init__(self, to_port):
        self._listener, self._to_port = socket.create_server(("127.0.0.1", 0)), to_port
        self.port, self._packets = self._listener.getsockname()[1], []
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with self._listener:
            near, _ = self._listener.accept()
        with near, socket.create_connection(("127.0.0.1", self._to_port)) as far:
            back = threading.Thread(target=self._pass, args=[far, near, False], daemon=True)
            back.start()
            self._pass(near, far, True)
            back.join()

    def _pass(self, source, sink, inward):
        with suppress(OSError):
            while data := source.recv(1400):
                self._packets.append((inward, data))
                sink.sendall(data)
            sink.shutdown(socket.SHUT_WR)

    def dissected(self, folder, usual_port, wanted, *fields):
        """Each field's values, over the packets that match. The server is shown on its usual port."""
        capture, sent = (
            struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65_535, 101),
            {True: 1, False: 1},
        )
        for number, (inward, data) in enumerate(list(self._packets)):
            ports = (50_000, usual_port) if inward else (usual_port, 50_000)
            tcp = struct.pack(
                ">HHIIBBHHH", *ports, sent[inward], sent[not inward], 0x50, 0x18, 65_535, 0, 0
            )
            ip = (
                struct.pack(">BBHIBBH", 0x45, 0, 40 + len(data), 0, 64, 6, 0)
                + bytes([127, 0, 0, 1]) * 2
            )
            capture += (
                struct.pack("<4I", number, 0, 40 + len(data), 40 + len(data)) + ip + tcp + data
            )
            sent[inward] += len(data)
        (folder / "tap.pcap").write_bytes(capture)
        command = [program("tshark"), "-n", "-r", folder / "tap.pcap", "-Y", wanted, "-T", "fields"]
        shown = subprocess.run(
            [*command, *(f"-e{field}" for field in fields)],
            capture_output=True,
            text=True,
            check=True,
        )
        rows = [line.split("\t") for line in shown.stdout.splitlines()]
        return {
            field: [value for row in rows for value in row[n].split(",") if value]
            for n, field in enumerate(fields)
        }
