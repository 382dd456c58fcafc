"""init."""

from argparse import Namespace
from datetime import date, timedelta
from importlib.resources import files

from streamsizer.cli.console import Exit, show
from streamsizer.demand.simulation import simulate
from streamsizer.stream.faults import InputError

_EXAMPLE_DAYS = 400
_MW_PER_SIMULATED_GW = 13.5  # so that the starter's fleets need their last unit by day


def init(args: Namespace) -> int:
    names = ["streamsizer.toml", "fleet.toml", *(["units.csv"] if args.example else [])]
    texts = {name: (files("streamsizer.cli") / "starter" / name).read_text(encoding="utf-8") for name in names}
    if args.example:
        texts["history.csv"] = _history(date.today())
    paths = {args.folder / name: text for name, text in texts.items()}
    if taken := [path for path in paths if path.exists()]:
        raise InputError(
            f"{taken[0]} exists, so nothing was written; name another folder, as in `streamsizer init new`"
        )
    args.folder.mkdir(parents=True, exist_ok=True)
    for path, text in paths.items():
        path.write_text(text, encoding="utf-8")
    history, units, config = (args.folder / name for name in ("history.csv", "units.csv", "streamsizer.toml"))
    if args.example:
        advice, arguments = "The history and the plants are made up. Try", f"{history} --fleet {units} --balance follow"
    else:
        advice, arguments = "Put your plants in fleet.toml, and then", f"YOUR-EXPORT.csv --config {config}"
    lines = [f"Written: {', '.join(map(str, paths))}.", f"{advice}:", f"  streamsizer plan {arguments} --out tomorrow"]
    show(args, {"files": list(map(str, paths))}, "\n".join(lines))
    return Exit.DONE


def _history(today: date) -> str:
    """Hourly, to the end of yesterday."""
    days = simulate(_EXAMPLE_DAYS, seed=1, dependence=0.9, start=today - timedelta(_EXAMPLE_DAYS))
    rows = [
        f"{day.id}T{hour:02}:00,{value * _MW_PER_SIMULATED_GW:.1f}"
        for day in days
        for hour, value in enumerate(day.values)
    ]
    return "\n".join(["time,demand_mw", *rows, ""])
