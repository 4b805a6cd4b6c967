"""Choosing a port on loopback for a server that starts later."""

import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager

LOOPBACK = "127.0.0.1"


@contextmanager
def held_port() -> Iterator[int]:
    """A port that the kernel hands to no other program, while its server starts or starts again.

    The server must set SO_REUSEADDR, as Postgres, Redis and asyncio do. A call to the port is
    refused while the server is not listening.
    """
    with socket.socket() as holder:
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        holder.bind((LOOPBACK, 0))
        port = holder.getsockname()[1]
        # Only Linux lets a server bind beside the holder. Elsewhere the port is merely free now.
        if sys.platform != "linux":
            holder.close()
        yield port
