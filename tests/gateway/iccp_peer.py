"""pyiec61850-ng's TASE.2 client, in a process of its own, since its calls hold the interpreter's lock."""

import json
import subprocess
import sys
from contextlib import contextmanager

DOMAIN = "WEST"


class _Client:
    def __init__(self, port):
        from pyiec61850 import pyiec61850, tase2

        # It calls with libiec61850's own AP title, 1.1.1.999.
        self.native, self.client = pyiec61850, tase2.TASE2Client()
        self.client.connect("127.0.0.1", port, timeout=30_000)
        self.client.start_receiving_reports()

    def call(self, method, *arguments):
        return getattr(self.client, method)(*arguments)

    def shown(self, item, domain=DOMAIN):
        """As libiec61850 decodes it. The wrapper above it does not read a bit string's flags."""
        value = self.client._connection.read_variable(domain, item)
        return self.native.MmsValue_printToBuffer(value, 500)[0]

    def define(self, data_set, members, domain=DOMAIN):
        """Gives libiec61850's error. The wrapper takes only IEC 61850's names for a data set.

        It is of the centre's scope, since libiec61850 drops a report that names a domain's.
        """
        native = self.native
        listed, error = native.LinkedList_create(), native.MmsError_create()
        self._names = [(domain, member) for member in members]
        for name in self._names:
            native.LinkedList_add(listed, native.MmsVariableAccessSpecification_create(*name))
        connection = native.IedConnection_getMmsConnection(self.client._connection._connection)
        native.MmsConnection_defineNamedVariableList(connection, error, None, data_set, listed)
        return native.MmsError_toString(native.MmsError_getValue(error))

    def read_data_set(self, domain, name):
        native = self.native
        connection = native.IedConnection_getMmsConnection(self.client._connection._connection)
        error = native.MmsError_create()
        values = native.MmsConnection_readNamedVariableListValues(
            connection, error, domain, name, False
        )
        return native.MmsValue_printToBuffer(values, 500)[0]

    def start_transfer(self, data_set, conditions, interval_s, by_exception):
        """The wrapper writes variables of its own invention, so the standard structure is built here."""
        native, connection = self.native, self.client._connection
        whole, truth = native.MmsValue_newIntegerFromInt32, native.MmsValue_newBoolean

        def structure(*parts):
            made = native.MmsValue_createEmptyStructure(len(parts))
            for place, part in enumerate(parts):
                native.MmsValue_setElement(made, place, part)
            return made

        free = connection.read_variable(DOMAIN, "Next_DSTransfer_Set")
        name = native.MmsValue_toString(native.MmsValue_getElement(free, 2))
        bits = native.MmsValue_newBitString(5)
        for place in conditions:
            native.MmsValue_setBitStringBit(bits, place, True)
        names = map(native.MmsValue_newVisibleString, ("", data_set))
        asked = structure(
            structure(native.MmsValue_newUnsignedFromUint32(0), *names),
            *map(whole, (0, interval_s, 0, 0, 0)),
            bits,
            *map(truth, (False, False, by_exception, False, True)),
            whole(0),
        )
        connection.write_variable(DOMAIN, name, asked)
        return name


@contextmanager
def iccp_peer(port):
    """Gives a function that calls a method of `_Client`. What it raises comes back under `error`."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, __file__, str(port)], **pipes) as process:

        def ask(*request):
            print(json.dumps(request), file=process.stdin, flush=True)
            return json.loads(process.stdout.readline())

        try:
            yield ask
        finally:
            process.kill()


if __name__ == "__main__":
    peer = _Client(int(sys.argv[1]))
    for line in sys.stdin:
        method, *arguments = json.loads(line)
        try:
            result = getattr(peer, method)(*arguments)
        except Exception as error:
            result = {"error": str(error)}
        print(json.dumps(result, default=lambda o: getattr(o, "__dict__", None)), flush=True)
