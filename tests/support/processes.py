"""Real brokers and real services, on free loopback ports."""

import atexit
import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from functools import cache
from itertools import cycle, islice

import httpx
import psutil
from paho.mqtt import publish, subscribe

from tests.support.data import ROOT, program

COMMAND = [sys.executable, "-m", "streamsizer"]

# One unit and a loose guarantee keep collections and solves short. The rule stops after 29, 39, 48 or 57 days.
SMALL_FLEET = 'unit = "MW"\n[[units]]\nname = "A"\nzones = [[1, 100]]\nquadratic_cost = 0.01\nlinear_cost = 1\n'
SMALL_STREAM = 'fleet = "fleet.toml"\nslots = 4\nepsilon = 0.2\nbeta = 0.2\n'

# Below the range that the system hands out by itself, so that no connection takes the port of a stopped service.
_PORTS, _BLOCK = range(20_000, 30_000), 200


@cache
def _own_ports():
    """A block that no other test process uses: each holds the first port of its own, for UDP, until it ends."""
    claim = socket.socket(type=socket.SOCK_DGRAM)
    atexit.register(claim.close)
    for first in _PORTS[::_BLOCK]:
        with suppress(OSError):
            claim.bind(("127.0.0.1", first))
            return cycle(range(first, first + _BLOCK))
    raise AssertionError("no free block of ports")


def free_port(in_a_row=1):
    """The first of so many."""
    for _ in range(_BLOCK):
        ports = list(islice(_own_ports(), in_a_row))
        if ports == sorted(ports) and all(map(_is_free, ports)):
            return ports[0]
    raise AssertionError("no free ports")


def _is_free(port):
    with suppress(OSError), socket.create_server(("127.0.0.1", port)):
        return True
    return False


def until(condition, timeout=90):
    deadline = time.monotonic() + timeout
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return found


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def children(service, mark):
    found = []
    for child in psutil.Process(service.process.pid).children():
        with suppress(psutil.Error):
            found += [child] * (mark in " ".join(child.cmdline()))
    return found


def solvers(service):
    return children(service, "streamsizer.service.solves.worker")


class Program:
    """A process of ours that can be stopped and started again."""

    def __init__(self, command, log, **options):
        self.command, self.log, self.options, self.process = command, log, options, None

    def start(self):
        self.heard = self.log.stat().st_size if self.log.exists() else 0
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(self.command, stdout=log, stderr=log, **self.options)
        return self

    def output(self):
        """Since the last start."""
        return self.log.read_bytes()[self.heard :].decode(errors="replace")

    def says(self, words):
        until(lambda: words in self.output() or self.process.poll() is not None)
        assert words in self.output(), self.output()
        return self

    def stop(self, number=signal.SIGTERM):
        if self.process is None:
            return None
        self.process.send_signal(number)
        return self.process.wait(60)

    def kill(self):
        return self.stop(signal.SIGKILL)

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.kill()


class Mosquitto(Program):
    """With the shipped config, less its paths and, unless `access` is given, its logins."""

    def __init__(self, folder, access="allow_anonymous true", **replacements):
        self.port = free_port()
        dropped = ("#", "listener", "allow_anonymous", "password_file", "acl_file", *replacements)
        shipped = [
            line for line in (ROOT / "config/mosquitto.conf").read_text().splitlines() if not line.startswith(dropped)
        ]
        own = [f"listener {self.port} 127.0.0.1", f"persistence_location {folder}/", "user root" * (os.getuid() == 0)]
        own += [f"{key} {value}" for key, value in replacements.items()]
        (folder / "mosquitto.conf").write_text("\n".join([*shipped, *own, access, ""]))
        super().__init__([program("mosquitto"), "-c", str(folder / "mosquitto.conf")], folder / "mosquitto.log")

    def start(self):
        super().start()
        until(lambda: listening(self.port) or self.process.poll() is not None)
        assert self.process.poll() is None, self.output()
        return self


class Service(Program):
    def __init__(self, folder, broker=None, streams='[streams."*"]\n' + SMALL_STREAM, flags=(), **options):
        """With no `broker` it runs the embedded one."""
        folder.mkdir(exist_ok=True)
        self.folder, self.config, self.state = folder, folder / "config.toml", folder / "state"
        self.port, self.web_port = broker.port if broker else free_port(), free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self.place = f'url = "{self.url}"' if broker else f"port = {self.port}"
        (folder / "fleet.toml").write_text(SMALL_FLEET)
        self.configure(streams)
        super().__init__([*COMMAND, "serve", "--config", str(self.config), *flags], folder / "service.log", **options)

    def configure(self, streams):
        self.config.write_text(f'[broker]\n{self.place}\n[web]\nlisten = "127.0.0.1:{self.web_port}"\n{streams}')

    def launch(self):
        """Without waiting for it to be ready."""
        return super().start()

    def start(self):
        return self.launch().says("Ready")

    def get(self, path, **options):
        return httpx.get(
            f"http://127.0.0.1:{self.web_port}/{path}", trust_env=False, verify=False, timeout=60, **options
        )

    def send(self, topic, *payloads, retain=False):
        """With a plain MQTT client, as any feed would."""
        topic = topic[1:] if topic.startswith("/") else f"streamsizer/{topic}"
        bodies = (payload if isinstance(payload, bytes | str) else json.dumps(payload) for payload in payloads)
        publish.multiple([(topic, body, 1, retain) for body in bodies], "127.0.0.1", self.port)

    def retained(self, topic):
        """The payload that a plain subscriber gets first."""
        return subscribe.simple(f"streamsizer/{topic}", hostname="127.0.0.1", port=self.port).payload
