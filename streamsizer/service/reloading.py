"""The config of a running service, and how it is replaced."""

import logging
import sqlite3
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from streamsizer.config.loading import Config
from streamsizer.config.meter_keys import check_meter_keys
from streamsizer.demand.profile import DemandError
from streamsizer.service.ingest.history import read_past
from streamsizer.service.ingest.intake import Arrival, Intake
from streamsizer.service.mqtt.embedded import require_carried
from streamsizer.stream.faults import InputError, Rejected

log = logging.getLogger(__name__)

_NEED_A_RESTART = ("state_dir", "broker", "web")


class LiveConfig:
    def __init__(self, config: Config, intake: Intake) -> None:
        self.config, self._intake = config, intake
        self.listeners: list[Callable[[Config], None]] = []
        """Each is told of a config that has taken effect."""

    def reload(self) -> None:
        """Take up all of the config as it now is on disk, or raise InputError and change nothing."""
        store, old = self._intake.store, self.config
        try:
            new = old.reread()
            _require_usable(old, new)
            changed = [name for name in new.names if name not in old.names or new.stream(name) != old.stream(name)]
            histories = list(history_arrivals(new, changed))
            store.setup_for, store.limit = new.setup_for, new.options.max_streams
            with store.transaction():
                store.adopt_setups()
                for name in new.names:
                    store.edit(name)
                for arrivals in histories:
                    for arrival in arrivals:
                        self._intake.take(arrival)
                self._intake.finish_batch()
            self.config = new
        except (Rejected, DemandError, OSError) as error:
            raise InputError(str(error)) from None
        finally:
            store.setup_for, store.limit = self.config.setup_for, self.config.options.max_streams
        store.notices.clear_all("reload_refused")
        for listener in self.listeners:
            listener(new)
        log.info("The config is reloaded.")

    def reload_or_report(self) -> None:
        try:
            self.reload()
        except (InputError, sqlite3.Error) as error:
            log.error("The config was not reloaded.")  # each time, though the notice may stand already
            sentence = f"The new config was refused, and the old one stays in force: {error}"
            self._intake.store.notices.post("reload_refused", sentence)


def history_arrivals(config: Config, names: Iterable[str]) -> Iterator[list[Arrival]]:
    """A list for each of these streams that has history files."""
    for name in names:
        options = config.chosen(name)
        if options.history:
            past = read_past([Path(path) for path in options.history], options, config.setup(options).fleet.unit)
            log.info("%s: %d days of history. %s", name, len(past.days.profiles), " ".join(past.days.notes))
            yield [Arrival(name, kind, day, again=True) for kind, day in past.messages()]


def _require_usable(old: Config, new: Config) -> None:
    for key in _NEED_A_RESTART:
        if getattr(old.options, key) != getattr(new.options, key):
            raise InputError(f"{new.path}: a change of `{key}` needs a restart")
    require_carried(new)
    check_meter_keys(new)
    for options in new.options.streams.values():
        new.setup(options)  # a bad fleet file is found now, not at a stream's first message
