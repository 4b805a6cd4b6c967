"""An RTU that misbehaves as real ones do. Its bytes are packed here, and not by the library under test."""

import socket
import struct
import threading
from contextlib import suppress
from datetime import UTC

SINGLE, DOUBLE, STEP, SCALED, FLOAT = 1, 3, 5, 11, 13
_TAGGED = {SINGLE: 30, DOUBLE: 31, FLOAT: 36}
SET_POINTS = {48: "<h", 49: "<h", 50: "<f", 61: "<h", 62: "<h", 63: "<f"}
SPONTANEOUS, REQUESTED, CONFIRMED, TERMINATED, INTERROGATED, NEGATIVE = 3, 5, 7, 10, 20, 0x40
INVALID = 0x80
STATION = 7

POINTS = {
    "set_point": 1,
    "suspend": 2,
    "setter_feedback": 11,
    "suspend_feedback": 12,
    "units": {
        "U1": {
            **{"actual_mw": 101, "ulsp_mw": 102, "delta_p_mw": 103, "cap_max_mw": 104},
            **{"cap_min_mw": 105, "cb": 106, "lr": 107},
        }
    },
}


def time_tag(at):
    at = at.astimezone(UTC)
    ms = at.second * 1000 + at.microsecond // 1000
    return struct.pack("<H5B", ms, at.minute, at.hour, at.day, at.month, at.year % 100)


def asdu(kind, cause, address, body, originator=0):
    return (
        struct.pack("<4BH", kind, 1, cause, originator, STATION)
        + address.to_bytes(3, "little")
        + body
    )


def value_asdu(address, kind, value, quality=0, cause=SPONTANEOUS, at=None):
    form = {FLOAT: "<fB", SCALED: "<hB", STEP: "<bB"}.get(kind)
    body = struct.pack(form, value, quality) if form else bytes([value | quality])
    return asdu(_TAGGED[kind] if at else kind, cause, address, body + (time_tag(at) if at else b""))


class Peer:
    def __init__(self, connection):
        self.connection, self.sent, self.received, self.started = connection, 0, 0, False
        self.lock = threading.Lock()

    def send(self, payload):
        with self.lock, suppress(OSError):
            control = struct.pack("<HH", self.sent * 2, self.received * 2)
            self.sent += 1
            self.connection.sendall(bytes([0x68, 4 + len(payload)]) + control + payload)

    def signal(self, function):
        with self.lock, suppress(OSError):
            self.connection.sendall(bytes([0x68, 4, function, 0, 0, 0]))

    def close(self):
        with suppress(OSError):
            self.connection.shutdown(socket.SHUT_RDWR)


class MockRtu:
    def __init__(self, tls=None):
        measured = {11: 400, 101: 400, 102: 400, 103: 0, 104: 500, 105: 275}
        self.points = {address: (FLOAT, value, 0) for address, value in measured.items()}
        self.points |= {12: (DOUBLE, 1, 0), 106: (DOUBLE, 2, 0), 107: (SINGLE, 1, 0)}
        self.heard, self.peers, self.starts = [], [], 0
        self.refused, self.echoes, self.buffered = set(), {1: 11, 2: 12}, []
        self.unanswered = set()
        self.interrogation_s = self.dead_band_mw = 0
        self.is_mute = self.refuses_interrogation = self.has_rival = False
        self.answers_reads, self._reported, self._tls = True, {}, tls
        self._listener, self._stopped = socket.create_server(("127.0.0.1", 0)), threading.Event()
        self.address = {"host": "127.0.0.1", "port": self._listener.getsockname()[1]}
        threading.Thread(target=self._accept, daemon=True).start()

    def link(self, **settings):
        usual = {"addresses": [self.address], "common_address": STATION, "time_zone": "UTC"}
        return {**usual, "points": POINTS, **settings}

    def close(self):
        self._stopped.set()
        with suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()
        self.hang_up()

    def hang_up(self):
        for peer in list(self.peers):
            peer.close()

    def send(self, payload):
        for peer in list(self.peers):
            if peer.started:
                peer.send(payload)

    def report(self, address, value, kind=None, quality=0, at=None):
        self.points[address] = (kind or self.points[address][0], value, quality)
        self.send(value_asdu(address, *self.points[address], at=at))

    def of_type(self, *kinds):
        return [message for message in self.heard if message[0] in kinds]

    def set_points(self, address=1):
        """Those that were to be executed."""
        found = [(m, SET_POINTS[m[0]]) for m in self.of_type(*SET_POINTS) if m[6] == address]
        return [
            struct.unpack_from(form, m, 9)[0]
            for m, form in found
            if not m[9 + struct.calcsize(form)] & 0x80
        ]

    def suspends(self):
        return [message[9] & 3 for message in self.of_type(46, 59) if not message[9] & 0x80]

    def _accept(self):
        with suppress(OSError):
            while True:
                connection, _ = self._listener.accept()
                threading.Thread(target=self._serve, args=[connection], daemon=True).start()

    def _serve(self, connection):
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with suppress(OSError), connection:
            secured = (
                self._tls.wrap_socket(connection, server_side=True) if self._tls else connection
            )
            peer = Peer(secured)
            self.peers.append(peer)
            try:
                with secured, secured.makefile("rb") as stream:
                    while len(head := stream.read(2)) == 2:
                        frame = stream.read(head[1])
                        if not self.is_mute:
                            self._take(peer, frame)
            finally:
                self.peers.remove(peer)

    def _take(self, peer, frame):
        if frame[0] == 0x07:
            peer.started, self.starts = True, self.starts + 1
            peer.signal(0x0B)
        elif frame[0] == 0x43:
            peer.signal(0x83)
        elif not frame[0] & 1:
            peer.received += 1
            self.heard.append(frame[4:])
            self._answer(peer, frame[4:])

    def _answer(self, peer, message):
        kind, address = message[0], int.from_bytes(message[6:9], "little")

        def mirror(cause):
            peer.send(message[:2] + bytes([cause]) + message[3:])

        if kind == 100 and self.refuses_interrogation:
            mirror(CONFIRMED | NEGATIVE)
        elif kind == 100:
            # As lib60870 does when its handler is slow, it answers nothing else meanwhile.
            self._stopped.wait(self.interrogation_s)
            mirror(CONFIRMED)
            for each, point in list(self.points.items()):
                peer.send(value_asdu(each, *point, cause=INTERROGATED))
            while self.buffered:
                peer.send(self.buffered.pop(0))
            mirror(TERMINATED)
            if self.has_rival:
                peer.close()
        elif kind == 102 and self.answers_reads:
            peer.send(value_asdu(address, *self.points[address], cause=REQUESTED))
        elif kind == 102:
            mirror(44 | NEGATIVE)
        elif address in self.refused:
            mirror(CONFIRMED | NEGATIVE)
        elif address not in self.unanswered:
            if address in self.echoes:
                self._echo(self.echoes[address], message)
            mirror(CONFIRMED)

    def _echo(self, address, message):
        form = SET_POINTS.get(message[0])
        if message[9 + (struct.calcsize(form) if form else 0)] & 0x80:
            return
        value = struct.unpack_from(form, message, 9)[0] if form else message[9] & 3
        self.points[address] = (FLOAT if form else DOUBLE, value, 0)
        if not form or abs(value - self._reported.get(address, 400)) >= self.dead_band_mw:
            self._reported[address] = value
            self.report(address, value)
