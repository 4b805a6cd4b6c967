"""Ports that no other test process can take between choosing one and listening on it."""

import socket
from contextlib import ExitStack, suppress
from functools import cache

from sahayak_shared.ports import LOOPBACK, held_port

_LOT = 200
_until_exit = ExitStack()


def spare_port():
    return _until_exit.enter_context(held_port())


@cache
def _own_lot():
    """Below the range that the kernel hands out. Listening on a lot's first port claims it."""
    for first in range(20_000, 32_000, _LOT):
        with suppress(OSError):
            _until_exit.enter_context(socket.create_server((LOOPBACK, first)))
            return first
    raise AssertionError("every lot of ports is taken")


def free_ports(count=6):
    """The first of some free ports in a row."""
    for first in range(_own_lot() + 10, _own_lot() + _LOT - count, 10):
        with suppress(OSError), ExitStack() as stack:
            for port in range(first, first + count):
                stack.enter_context(socket.create_server((LOOPBACK, port)))
            return first
    raise AssertionError("no such run of ports is free")
