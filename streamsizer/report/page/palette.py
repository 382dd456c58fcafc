"""Which plants share a colour. That follows from the fleet alone, so it is the same in every chart and on every day."""

from itertools import groupby
from typing import NamedTuple

from streamsizer.commitment import Fleet
from streamsizer.commitment.fleet import Unit
from streamsizer.report.answer.phrases import amount

COLOURS = 12  # style.css has a class for each
_SIZE_CLASSES = 5


class Group(NamedTuple):
    label: str
    colour: int
    names: list[str]


def groups_of(fleet: Fleet) -> list[Group]:
    """Each plant by itself while the colours last. Beyond that, units by their size, and the others by their kind."""
    if len(fleet.names) <= COLOURS:
        return [Group(name, colour, [name]) for colour, name in enumerate(fleet.names)]
    labelled = [(_sizes(units, fleet.unit), [unit.name for unit in units]) for units in _size_classes(fleet)]
    others = {
        "Renewables": [source.name for source in fleet.renewables],
        "Stores": [store.name for store in fleet.storage],
        "Imports": [link.name for link in fleet.imports],
    }
    labelled += [(kind, names) for kind, names in others.items() if names]
    return [
        Group(names[0] if len(names) == 1 else label, colour, names) for colour, (label, names) in enumerate(labelled)
    ]


def _size_classes(fleet: Fleet) -> list[list[Unit]]:
    """Of about equal capacity, largest units first. Units of one size stay together."""
    share = sum(unit.maximum for unit in fleet.units) / _SIZE_CLASSES
    classes: list[list[Unit]] = [[]]
    for _, alike in groupby(sorted(fleet.units, key=lambda unit: -unit.maximum), key=lambda unit: unit.maximum):
        if classes[-1] and sum(unit.maximum for unit in classes[-1]) >= share and len(classes) < _SIZE_CLASSES:
            classes.append([])
        classes[-1].extend(alike)
    return classes


def _sizes(units: list[Unit], power_unit: str) -> str:
    sizes = dict.fromkeys(amount(unit.maximum, 3) for unit in (units[-1], units[0]))
    return f"Units of {'–'.join(sizes)} {power_unit}"
