import json
import socket
from typing import NamedTuple

import pytest
from hypothesis import settings

from streamsizer.cli.main import main
from tests.support.processes import SMALL_FLEET, SMALL_STREAM, Mosquitto, Service, until

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run a command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as usage:
            status = usage.code
        return Ran(status, *capsys.readouterr())

    return run


@pytest.fixture
def small(tmp_path):
    """The flags for a small stream."""
    (tmp_path / "fleet.toml").write_text(SMALL_FLEET)
    (tmp_path / "small.toml").write_text("[streams.small]\n" + SMALL_STREAM)
    return "--config", tmp_path / "small.toml"


@pytest.fixture
def mosquitto(tmp_path):
    with Mosquitto(tmp_path) as broker:
        yield broker.start()


@pytest.fixture
def service(tmp_path, mosquitto):
    with Service(tmp_path / "service", mosquitto) as running:
        yield running.start()


@pytest.fixture
def status(cli):
    """Wait for a stream's status document to meet a condition."""

    def wait(service, name, condition=bool):
        def look():
            ran = cli("status", name, "--config", service.config, "--json")
            return ran.status == 0 and condition(ran.json) and ran.json

        return until(look)

    return wait


@pytest.fixture
def pypsa(monkeypatch):
    import pypsa

    attempts = []

    def refuse(*arguments):
        attempts.append(arguments)
        raise OSError("tests send no traffic")

    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    monkeypatch.setattr(socket.socket, "connect", refuse)
    with pypsa.option_context("general.allow_network_requests", False):  # it would look for a newer version
        yield pypsa
    assert not attempts
