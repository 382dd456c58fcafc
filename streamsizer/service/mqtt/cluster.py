"""The config files of a NATS cluster and of its workers."""

import json
import re
import secrets
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from streamsizer.config.loading import Config
from streamsizer.config.options import is_loopback
from streamsizer.config.partitions import partition_of, partition_root
from streamsizer.service.mqtt.embedded import ack_window, nats_config
from streamsizer.service.mqtt.subscriber import INPUTS, OWN_TOPIC
from streamsizer.stream.faults import InputError

_USER = "streamsizer"


def cluster_files(config: Config, hosts: Sequence[str], partitions: int, first_port: int) -> dict[str, str]:
    """Each node has three ports in a row: MQTT, routes, and NATS's own clients (on loopback)."""
    ports = [first_port + 3 * hosts[:node].count(host) for node, host in enumerate(hosts)]
    exposed = not all(map(is_loopback, hosts))
    password, route_password = secrets.token_hex(24), secrets.token_hex(24)
    login = f"route:{route_password}@" if exposed else ""
    files = {"password": password + "\n"} if exposed else {}
    for node, (host, port) in enumerate(zip(hosts, ports, strict=True)):
        settings = nats_config(f"node-{node}", Path(f"nats-{node}"), f"{host}:{port}", ack_window(config))
        settings["mqtt"]["stream_replicas"] = min(len(hosts), 3)
        settings |= {"listen": f"127.0.0.1:{port + 2}", "mappings": dict(_mappings(config, partitions))}
        if len(hosts) > 1:
            routes = [f"nats://{login}{other}:{at + 1}" for other, at in zip(hosts, ports, strict=True)]
            settings["cluster"] = {"name": "streamsizer", "listen": f"{host}:{port + 1}", "routes": routes}
            if exposed:
                settings["cluster"]["authorization"] = {"user": "route", "password": route_password}
        if exposed:
            settings["authorization"] = {"user": _USER, "password": password}
        files[f"nats-{node}.conf"] = json.dumps(settings, indent=2, ensure_ascii=False) + "\n"
    first, *others = (f"mqtt://{host}:{port}" for host, port in zip(hosts, ports, strict=True))
    broker = {"url": first, "other_urls": others, "prefix": config.broker.prefix, "partitions": partitions}
    if exposed:
        broker["username"] = _USER
    tables = {"broker": broker}
    for name, options in config.options.streams.items():
        tables[f'streams."{name}"'] = table = options.model_dump(exclude_unset=True)
        # The new config lies in another folder, so paths relative to the old one would lead nowhere.
        if options.fleet != "paper":
            table["fleet"] = str(Path(options.fleet).resolve())
        if options.history:
            table["history"] = [str(Path(path).resolve()) for path in options.history]
    return files | {"streamsizer.toml": "\n".join(_toml(title, table) for title, table in tables.items())}


def _mappings(config: Config, partitions: int) -> Iterator[tuple[str, str]]:
    prefix = config.broker.prefix
    for kind in INPUTS:
        root = partition_root(prefix, f"{{{{partition({partitions},1)}}}}")
        yield f"{prefix}/*/{kind}".replace("/", "."), f"{root}/{{{{wildcard(1)}}}}/{kind}".replace("/", ".")
    topics = [(options.topic, name) for name, options in config.options.streams.items() if options.topic]
    for topic, name in topics:
        if not re.fullmatch(r"[^\s./*>$]+(/[^\s./*>]+)*", topic) or [other for other, _ in topics].count(topic) > 1:
            raise InputError(
                f"NATS cannot map the topic {topic!r}: it must feed one stream, with no dot, space or empty level"
            )
        # NATS maps a message once, so a meter's goes straight to its stream's partition.
        target = f"{partition_root(prefix, partition_of(name, partitions))}/{name}/{OWN_TOPIC}"
        yield topic.replace("/", "."), target.replace("/", ".")


def _toml(title: str, table: dict[str, Any]) -> str:
    """JSON's strings, numbers and lists of them are TOML's too."""
    return f"[{title}]\n" + "".join(
        f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in table.items()
    )
