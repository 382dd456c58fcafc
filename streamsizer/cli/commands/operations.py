"""cluster, backup and schema."""

import json
from argparse import Namespace

from streamsizer.cli.console import Exit, show
from streamsizer.cli.inputs import load_config
from streamsizer.config.loading import Config
from streamsizer.config.schemas import json_schema
from streamsizer.service.store.database import back_up
from streamsizer.stream.faults import InputError


def cluster(args: Namespace) -> int:
    from streamsizer.service.mqtt.cluster import cluster_files

    hosts = args.hosts
    if not hosts:
        hosts = ["127.0.0.1"] * (args.nodes or 3)
    if args.nodes not in (None, len(hosts)):
        raise InputError(f"--nodes is {args.nodes}, but --hosts names {len(hosts)}")
    if len(hosts) == 2:
        raise InputError("two nodes have no majority once one fails; use one, or three or more")
    files = cluster_files(Config(args.config, {}), hosts, args.partitions, args.port)
    if taken := [name for name in files if (args.out / name).exists()]:
        raise InputError(f"{args.out / taken[0]} exists, and a running cluster may depend on it; choose another --out")
    args.out.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (args.out / name).touch(0o600)
        (args.out / name).write_text(text, encoding="utf-8")
    lines = [f"Written to {args.out}. In that folder, start each node on its host, and then each worker:"]
    lines += [f"  nats-server -c nats-{node}.conf" for node in range(len(hosts))]
    lines += [f"  streamsizer serve --config streamsizer.toml --partition {k}" for k in range(args.partitions)]
    if "password" in files:
        lines.append("Workers and feeds log in as streamsizer, with what is in the file `password`.")
    show(args, {"files": [str(args.out / name) for name in files]}, "\n".join(lines))
    return Exit.DONE


def backup(args: Namespace) -> int:
    written = back_up(load_config(args).own_state_dir(), args.folder)
    show(args, {"journal": str(written)}, f"Written to {written}. {args.folder} is now a state folder of its own.")
    return Exit.DONE


def schema(args: Namespace) -> int:
    document = json_schema(args.name)
    show(args, document, json.dumps(document, indent=2))
    return Exit.DONE
