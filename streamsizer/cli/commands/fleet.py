"""fleet."""

from argparse import Namespace

from streamsizer.cli.console import Exit, show
from streamsizer.cli.inputs import load_config
from streamsizer.report.fleet import fleet_document, fleet_text


def fleet(args: Namespace) -> int:
    config = load_config(args)
    options = config.chosen(args.stream)
    file, plants = config.fleet_file(options.fleet), config.fleet(options)
    minutes = options.slot_minutes
    if file.demand and "slots" not in options.model_fields_set:
        minutes = file.slot_minutes
    else:
        config.fitted(options, (0.0,) * options.slots, minutes)
    document = fleet_document(plants, file.account, file.warnings(minutes), file.demand, file.slot_minutes)
    show(args, document, fleet_text(plants, document))
    return Exit.DONE
