"""What a program can see of a release: the shapes of JSON documents, and a service's topics."""

import json
from contextlib import contextmanager

from paho.mqtt.client import CallbackAPIVersion, Client

from tests.support.days import days, write_wide


def fields(document, path=""):
    """Every field that holds a value, as `path: type`."""
    if isinstance(document, dict):
        return {field for key, value in document.items() for field in fields(value, f"{path}.{key}")}
    if isinstance(document, list):
        return {field for item in document for field in fields(item, f"{path}[]")}
    if document is None:
        return set()
    kinds = {bool: "boolean", int: "number", float: "number", str: "string"}
    return {f"{path}: {kinds[type(document)]}"}


def write_inputs(folder):
    """The files that the recorded commands name."""
    write_wide(folder / "days.csv", days(80))
    (folder / "demand.json").write_text("[10, 20, 30, 40]")
    (folder / "beyond.json").write_text("[10, 20, 30, 400]")


@contextmanager
def overheard(port, topics="streamsizer/#"):
    """Yields the latest payload on each topic, as a plain subscriber gets it. A cleared topic has None."""
    heard = {}

    def keep(client, userdata, message):
        heard[message.topic] = json.loads(message.payload or "null")

    client = Client(CallbackAPIVersion.VERSION2)
    client.on_connect = lambda *_: client.subscribe(topics, 1)
    client.on_message = keep
    client.connect("127.0.0.1", port)
    client.loop_start()
    try:
        yield heard
    finally:
        client.disconnect()
        client.loop_stop()
