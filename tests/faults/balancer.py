"""One loopback address in front of a service's replicas. Each request goes to the next in turn."""

import http.client
import itertools
import json
import threading
from collections import Counter
from contextlib import closing
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from sahayak_cli.launcher.children import LOOPBACK


class Balancer(ThreadingHTTPServer):
    def __init__(self, ports):
        super().__init__((LOOPBACK, 0), _Forward)
        self.url = f"http://{LOOPBACK}:{self.server_port}"
        self.ports = itertools.cycle(ports)
        self.served = Counter()
        self.shuffler = None
        """Given a `Random`, every page of the event log has repeats and old events, in any order."""
        self.muddled = 0
        self._events = []
        threading.Thread(target=self.serve_forever, args=[0.05], daemon=True).start()

    def muddle(self, body):
        batch = json.loads(body)
        if batch["items"]:
            self._events += batch["items"]
            batch["items"] = [*batch["items"] * 2, *self.shuffler.choices(self._events, k=3)]
            self.shuffler.shuffle(batch["items"])
            self.muddled += 1
        return json.dumps(batch).encode()

    def handle_error(self, request, client_address):
        """A replica or a caller was killed. The other sees the connection close, as it would anyway."""

    def close(self):
        self.shutdown()
        self.server_close()


class _Forward(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def forward(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        port = next(self.server.ports)
        with closing(http.client.HTTPConnection(LOOPBACK, port, timeout=120)) as replica:
            replica.request(self.command, self.path, body or None, dict(self.headers))
            reply = replica.getresponse()
            content = reply.read()
        self.server.served[port] += 1
        if self.server.shuffler and self.path.startswith("/v1/events") and reply.status == 200:
            content = self.server.muddle(content)
        self.send_response_only(reply.status)
        for name, value in reply.getheaders():
            if name not in ("content-length", "transfer-encoding"):
                self.send_header(name, value)
        self.send_header("Content-Length", len(content))
        self.end_headers()
        self.wfile.write(content)

    do_GET = do_POST = do_PUT = do_DELETE = forward
