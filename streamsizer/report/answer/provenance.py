"""What lets a result stand alone: its day, its data, its fleet, and when it was made."""

from datetime import UTC, datetime

from streamsizer.commitment import Fleet
from streamsizer.report.answer.phrases import amount, counted, listed, long_day
from streamsizer.report.answer.verdict import every_day
from streamsizer.stream.results.dossier import Dossier
from streamsizer.stream.setup import capacity_of


def provenance(dossier: Dossier) -> dict[str, str]:
    result, settings = dossier.result, dossier.result.settings
    facts = {"Stream": result.stream}
    if result.day or not settings.forecast:
        facts["For"] = long_day(result.day or every_day(settings))
    facts["Times"] = settings.timezone or "local, as in the data"
    span = ", from {} to {}".format(*dossier.span) if dossier.span else ""
    facts["Data"] = f"{counted(result.counts.accepted, 'day')}{span}"
    if result.fleet:
        facts["Fleet"] = fleet_in_brief(result.fleet)
    if dossier.made:
        # Never in the machine's own zone, or the same folder would read differently elsewhere.
        made = datetime.fromtimestamp(dossier.made, settings.slotting.zone or UTC)
        facts["Made"] = f"{made:%Y-%m-%d %H:%M %Z}, by streamsizer {result.version}"
    return facts


def fleet_in_brief(fleet: Fleet) -> str:
    kinds = {"unit": fleet.units, "renewable": fleet.renewables, "store": fleet.storage, "import": fleet.imports}
    plants = listed([counted(len(plants), kind) for kind, plants in kinds.items() if plants])
    name = "" if fleet.name == "fleet" else f"{fleet.name}: "
    return f"{name}{plants}, {amount(capacity_of(fleet))} {fleet.unit}"
