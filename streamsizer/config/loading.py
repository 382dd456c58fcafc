"""A config file and the flags over it, and from them each stream's setup."""

import logging
from collections.abc import Mapping
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from streamsizer.commitment import Fleet, Problem
from streamsizer.config.documents import read_text, toml_fields
from streamsizer.config.fleets.loading import FleetFile, load_fleet
from streamsizer.config.options import BrokerOptions, Options, Section, StreamOptions, WebOptions, is_pattern
from streamsizer.config.partitions import partition_of
from streamsizer.scenario import ScenarioError
from streamsizer.stream.faults import InputError, Place, dotted, explain, suggestion
from streamsizer.stream.setup import Setup

log = logging.getLogger(__name__)

_PATH_KEYS = ("state_dir", "ca_file", "cert_file", "key_file", "fleet")
_MOST_WARNINGS = 10
_FLAG_NAMES = {"url": "broker"}


class Config:
    def __init__(self, path: Path | None, flags: Mapping[str, Any], fleet: FleetFile | None = None) -> None:
        """`flags` are named as the keys that they override. A `fleet` stands for whichever file is named."""
        self.path, self._flags = path, dict(flags)
        written = Options() if path is None else self._validated(toml_fields(read_text(path), path), {})
        if path is not None and not written.model_fields_set:
            log.warning("%s sets nothing, so the defaults apply.", path)
        table: dict[str, Any] = written.model_dump(exclude_unset=True) | {"state_dir": written.state_dir}
        table["streams"] = table.get("streams") or {"*": {}}
        sections: list[tuple[type[Section], dict[str, Any]]] = [(Options, table)]
        sections += [(StreamOptions, stream) for stream in table["streams"].values()]
        sections += [(BrokerOptions, table.setdefault("broker", {})), (WebOptions, table.setdefault("web", {}))]
        if "url" in flags:  # then the config's other nodes belong to another broker
            table["broker"].pop("other_urls", None)
        for model, section in sections:
            if path is not None:
                _anchor_paths(section, path.parent)
            section.update((key, value) for key, value in flags.items() if key in model.model_fields)
        self.options = self._validated(table, flags)
        self.broker, self.state_dir = self.options.broker, Path(self.options.state_dir)
        self.partition: int | None = flags.get("partition")
        if self.partition is not None and self.partition >= (self.broker.partitions or 0):
            raise InputError(f"--partition {self.partition} needs a config whose broker.partitions is above it")
        self.names = [key for key in self.options.streams if not is_pattern(key) and self._owns(key)]
        self._patterns = list(filter(is_pattern, self.options.streams))
        self.fleet_file = cache(lambda source: fleet or load_fleet(source))
        self._setups: dict[int, Setup] = {}

    def reread(self) -> "Config":
        """From the same path and flags, with the config and fleet files as they are now."""
        return Config(self.path, self._flags)

    def own_state_dir(self) -> Path:
        """Of the one service, or of the chosen worker of a cluster."""
        if self.broker.partitions is None:
            return self.state_dir
        if self.partition is None:
            raise InputError(f"{self.path} has {self.broker.partitions} partitions; choose one with --partition")
        return self.state_dir / f"partition-{self.partition}"

    def _owns(self, name: str) -> bool:
        return self.partition is None or self.partition == partition_of(name, self.broker.partitions or 1)

    def stream(self, name: str) -> StreamOptions | None:
        """A stream's own table, else that of the first pattern that it matches."""
        streams = self.options.streams
        return streams.get(name) or next((streams[key] for key in self._patterns if fnmatchcase(name, key)), None)

    def chosen(self, name: str | None) -> StreamOptions:
        """The options for a command that works on one stream."""
        streams = self.options.streams
        first, *others = streams
        if name is None and others:
            raise InputError(f"{self.path} has several streams ({', '.join(streams)}); choose one with --stream")
        if (options := self.stream(name or first)) is None:
            raise InputError(f"{self.path} has no stream {name!r}{suggestion(str(name), streams)}")
        return options

    def setup(self, options: StreamOptions) -> Setup:
        if id(options) not in self._setups:
            fleet = self.problem(options, (0.0,) * options.slots, options.slot_minutes).fleet
            for key in options.idle_keys():
                log.warning("%s does nothing under the %s rule with this forecast.", key, options.rule)
            try:
                self._setups[id(options)] = Setup.of(options.settings, fleet)
            except ScenarioError as error:
                raise InputError(f"{self.path}: {error}" if self.path else str(error)) from None
        return self._setups[id(options)]

    def fleet(self, options: StreamOptions) -> Fleet:
        fleet = self.fleet_file(options.fleet).fleet
        return fleet.model_copy(update={"balance": options.balance}) if options.balance else fleet

    def problem(self, options: StreamOptions, demand: tuple[float, ...], slot_minutes: float) -> Problem:
        """Once it is sure that the fleet fits these slots, and that the solver is there."""
        if options.solver != "highs":
            from streamsizer.commitment.search.other_solvers import find_solver

            if find_solver(options.solver) is None:
                cure = "; install streamsizer[scip]" if options.solver == "scip" else ""
                raise InputError(f"the solver {options.solver!r} is not installed, or Pyomo does not know it{cure}")
        problem, warnings = self.fitted(options, demand, slot_minutes), self.fleet_warnings(options, slot_minutes)
        own_demand = self.fleet_file(options.fleet).demand
        if own_demand and demand is not own_demand and problem.fleet.series_minutes:
            warnings.insert(0, "the first 24 hours of its time series are taken for every day")
        for warning in warnings[:_MOST_WARNINGS]:
            log.warning("%s: %s.", options.fleet, warning)
        if warnings[_MOST_WARNINGS:]:
            log.warning("%s has %d warnings; `streamsizer fleet` lists them all.", options.fleet, len(warnings))
        return problem

    def fleet_warnings(self, options: StreamOptions, slot_minutes: float) -> list[str]:
        # The built-in fleet is known for its unit that cannot start, and is not the user's to mend.
        if options.fleet == "paper" and slot_minutes == 60:
            return []
        return self.fleet_file(options.fleet).warnings(slot_minutes)

    def fitted(self, options: StreamOptions, demand: tuple[float, ...], slot_minutes: float) -> Problem:
        file = self.fleet_file(options.fleet)
        if file.unfit and demand is not file.demand:
            raise InputError(f"{options.fleet} suits only its own demand: {file.unfit}")
        try:
            return Problem(fleet=self.fleet(options), demand=demand, slot_minutes=slot_minutes)
        except ValidationError as error:
            raise InputError(f"{options.fleet}: {explain(error, Problem)}") from None

    def setup_for(self, name: str) -> Setup | None:
        options = self.stream(name)
        return self.setup(options) if options and self._owns(name) else None

    def _validated(self, table: dict[str, Any], flags: Mapping[str, Any]) -> Options:
        def name(place: Place) -> str:
            key = next((part for part in reversed(place) if isinstance(part, str)), "")
            if key in flags:
                return "--" + _FLAG_NAMES.get(key, key).replace("_", "-")
            return ": ".join(filter(None, [str(self.path), dotted(place)])) if self.path else ""

        try:
            return Options.model_validate(table)
        except ValidationError as error:
            raise InputError(explain(error, Options, name)) from None


def _anchor_paths(section: dict[str, Any], folder: Path) -> None:
    for key in section.keys() & _PATH_KEYS:
        if (key, section[key]) != ("fleet", "paper"):
            section[key] = str(folder / section[key])
    if "history" in section:
        section["history"] = [str(folder / path) for path in section["history"]]
