"""A port that was chosen for a server is still there when the server wants it."""

import errno
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from sahayak_cli.launcher.data_folder import DataFolder
from sahayak_cli.launcher.stores import embedded_postgres, embedded_redis
from sahayak_shared.ports import LOOPBACK, held_port
from tests.helpers import ROOT
from tests.ports import free_ports

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux can hold a port")


def is_taken(port):
    """The kernel hands out only a port that such a socket could bind."""
    with socket.socket() as stranger:
        try:
            stranger.bind((LOOPBACK, port))
        except OSError as error:
            return error.errno == errno.EADDRINUSE
    return False


def ports_bound_here():
    for number in [int(each.name) for each in Path("/proc/self/fd").iterdir()]:
        with suppress(OSError), socket.fromfd(number, socket.AF_INET, socket.SOCK_STREAM) as copy:
            if copy.getsockopt(socket.SOL_SOCKET, socket.SO_DOMAIN) == socket.AF_INET:
                yield copy.getsockname()[1]


def test_a_held_port_refuses_calls_until_its_server_listens_and_outlasts_that_server():
    with held_port() as port:
        with pytest.raises(ConnectionRefusedError):
            socket.create_connection((LOOPBACK, port))
        for _ in range(2):
            socket.create_server((LOOPBACK, port)).close()
            assert is_taken(port)


@pytest.mark.parametrize("store", [embedded_postgres, embedded_redis])
def test_a_store_that_has_stopped_keeps_its_port_to_start_again_on(store, tmp_path):
    (folder := DataFolder(tmp_path / "data")).create()
    with store(folder) as (url, child):
        child.stop()
        # Its closed connections keep the port only for a minute, so look for the holder itself.
        assert urlsplit(url).port in ports_bound_here()
        child.start()
        child.wait_until_it_answers()


def test_another_test_process_is_not_offered_the_ports_that_this_one_has_yet_to_use():
    script = "from tests.ports import free_ports; print(free_ports())"
    ours = free_ports()
    theirs = int(subprocess.check_output([sys.executable, "-c", script], cwd=ROOT))
    assert abs(theirs - ours) >= 10
