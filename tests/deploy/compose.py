"""docker-compose.yml without Docker: each container's own command and environment, as a process.

A container's name becomes a loopback address of its own, so that every port stays as it is written,
and a volume becomes a folder. Debian's PostgreSQL and Redis stand in for the two images.
"""

import os
import re
import signal
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import yaml

from sahayak_cli.launcher.children import Child
from tests.helpers import ROOT, program
from tests.suite.processes import own_postgres

_NOBODY = (65534, 65534) if os.geteuid() == 0 else None

# What the postgres image's entry point does on a new volume, before it runs the command.
_FIRST_START = """
printf %s "$POSTGRES_PASSWORD" | initdb --username postgres --auth scram-sha-256 \\
    --pwfile /dev/stdin $POSTGRES_INITDB_ARGS &&
echo "CREATE DATABASE $POSTGRES_DB" | postgres --single postgres
"""


def read_compose(variables):
    def value(found):
        name, operator, otherwise = found.groups()
        if name is None:
            return "$"
        if operator == ":?" and not variables.get(name):
            raise KeyError(name)
        return variables.get(name) or otherwise

    text = (ROOT / "docker-compose.yml").read_text()
    return yaml.safe_load(re.sub(r"\$\$|\$\{(\w+)(:[?-])([^}]*)\}", value, text))


class Compose:
    def __init__(self, stack, path, variables):
        self._stack, self.path = stack, path
        everything = read_compose(variables)["services"]
        self.services = {name: s for name, s in everything.items() if "profiles" not in s}
        network = f"127.{os.getpid() % 200 + 20}.{os.getpid() // 200 % 250}"
        self.hosts = {name: f"{network}.{n}" for n, name in enumerate(self.services, start=2)}
        folders = [
            own_postgres(),
            Path(program("redis-server")).parent,
            Path(program("curl")).parent,
        ]
        self._search = os.pathsep.join(map(str, [Path(sys.executable).parent, *folders, "/bin"]))

    def _local(self, name, text):
        text = re.sub(r"\b(0\.0\.0\.0|127\.0\.0\.1)\b", self.hosts[name], str(text))
        text = re.sub(r"(?<=[/@])([a-z]+)(?=:\d+(?:/|$))", lambda found: self.hosts[found[1]], text)
        return re.sub(r"^/(secrets|var/lib)\b", rf"{self.path}/{name}/\1", text)

    def _mount(self, name):
        for volume in self.services[name].get("volumes", ()):
            source, target = volume.split(":")[:2]
            (self.path / "volumes" / source).mkdir(parents=True, exist_ok=True)
            link = Path(self._local(name, target))
            link.parent.mkdir(parents=True, exist_ok=True)
            link.symlink_to(self.path / "volumes" / source)

    def _environment(self, name):
        given = self.services[name].get("environment", {})
        return {
            "PATH": self._search,
            **{key: self._local(name, text) for key, text in given.items()},
        }

    def run(self, name, *command):
        """As `docker compose run` would."""
        command = [self._local(name, word) for word in command or self.services[name]["command"]]
        return subprocess.run(
            command,
            env=self._environment(name),
            cwd=self.path,
            capture_output=True,
            text=True,
            timeout=120,
        )

    def healthy(self, name):
        kind, *words = self.services[name]["healthcheck"]["test"]
        return (
            self.run(name, *(["sh", "-c"] if kind == "CMD-SHELL" else []), *words).returncode == 0
        )

    def _child(self, name):
        command = [self._local(name, word) for word in self.services[name]["command"]]
        child = Child(
            name,
            command,
            self.path / f"{name}.log",
            lambda: self.healthy(name),
            self._environment(name),
        )
        if name == "postgres":
            data = self.path / "volumes" / "postgres"
            if _NOBODY:
                os.chown(data, *_NOBODY)
            child.environment["PGDATA"] = str(data)
            child.user, child.stop_signal = _NOBODY, signal.SIGINT
            child.command += [
                f"--listen_addresses={self.hosts[name]}",
                "--unix_socket_directories=",
            ]
            user = _NOBODY and _NOBODY[0]
            subprocess.run(
                ["sh", "-c", _FIRST_START],
                env=child.environment,
                user=user,
                cwd=data,
                check=True,
                timeout=120,
            )
        return child

    def up(self):
        """In the order of `depends_on`, waiting for each health check, or for a one-off to succeed."""
        order = TopologicalSorter({n: s.get("depends_on", {}) for n, s in self.services.items()})
        order.prepare()
        while ready := order.get_ready():
            children = []
            for name in ready:
                self._mount(name)
                if "healthcheck" in self.services[name]:
                    children.append(child := self._child(name))
                    self._stack.callback(child.stop)
                    child.start()
                else:
                    ran = self.run(name)
                    assert ran.returncode == 0, ran.stderr
            for child in children:
                child.wait_until_it_answers()
            order.done(*ready)
