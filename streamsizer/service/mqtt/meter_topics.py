"""From a stream's options to how the messages on its meter's own topic are read."""

import time
from collections.abc import Callable
from functools import partial

from streamsizer.config.options import StreamOptions
from streamsizer.stream.input.meter_payloads import MeterFormat, parse_meter, parse_number
from streamsizer.stream.input.payloads import Parsed, on_clock
from streamsizer.stream.input.senml import SenmlFormat, parse_senml


def meter_parser(options: StreamOptions, again: bool) -> Callable[[bytes], Parsed]:
    """For a message that arrives now, and may have been delivered before."""
    now, scale, given = time.time(), options.scale or 1, options.value_field
    fields = (given,) if isinstance(given, str) else given
    if options.payload == "number":
        return partial(parse_number, now=now, scale=scale)
    if options.payload == "senml":
        names = fields if "value_field" in options.model_fields_set else ()
        return partial(parse_senml, form=SenmlFormat(names, scale, bool(options.counter)), now=None if again else now)
    form = MeterFormat(options.time_field, fields, scale, options.where, bool(options.history), bool(options.unit))
    return lambda payload: on_clock(parse_meter(payload, form, now), options.file_timezone)
