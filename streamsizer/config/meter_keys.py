"""No key of a stream that the service runs is accepted and then ignored."""

import logging

from streamsizer.config.loading import Config
from streamsizer.config.options import StreamOptions
from streamsizer.stream.faults import InputError

log = logging.getLogger(__name__)

_OF_TOPICS = ("payload", "time_field", "value_field")
_OF_FILES = {
    "column": "name the field with value_field",
    "time_column": "name the field with time_field",
    "sum_over": "list the fields to add in value_field, or give each series a stream",
    "decimal": "numbers on a topic have a decimal point",
    "date_order": "stamps on a topic are ISO 8601, or an epoch",
    "sheet": "remove it",
}
# The others cannot make a topic misread, and serve `plan` or `publish` with the same config.
_MISLEADING = ("sum_over", "where", "file_timezone")


def check_meter_keys(config: Config) -> None:
    for name, options in config.options.streams.items():
        place = f"{config.path}: streams.{name}"
        if not options.topic:
            for key in sorted(options.model_fields_set.intersection(_OF_TOPICS)):
                log.warning("%s.%s does nothing, since the stream has no `topic`.", place, key)
            continue
        for key, cure in _unused(options).items():
            if key in _OF_TOPICS or (key in _MISLEADING and not options.history):
                raise InputError(f"{place}.{key} does not apply to its `topic`: {cure}")
            log.warning("%s.%s applies to files, but not to its `topic`: %s.", place, key, cure)
        for condition in options.where:
            if "=" not in condition:
                raise InputError(f"{place}.where: {condition!r} is not of the form FIELD=VALUE or FIELD!=VALUE")


def _unused(options: StreamOptions) -> dict[str, str]:
    """The keys that are set but have no effect on the topic, each with its cure."""
    unused = dict(_OF_FILES)
    if options.payload == "number":
        unused |= dict.fromkeys(("value_field", "where"), "a bare number has no fields")
    if options.payload == "senml":
        unused["where"] = "choose SenML records by name, with value_field"
    if options.payload != "json" and options.time_field != "arrival":
        unused["time_field"] = f'with payload = "{options.payload}" it can only be "arrival"'
    if options.payload != "json" or options.stamped_on_arrival:
        unused["file_timezone"] = "its stamps are in UTC; `timezone` says whose days they make"
    return {key: cure for key, cure in unused.items() if key in options.model_fields_set}
