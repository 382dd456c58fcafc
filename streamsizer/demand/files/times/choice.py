"""Which of a table's ways of telling the time to trust, and which end of its interval a stamp marks."""

from dataclasses import replace
from itertools import product

import numpy as np

from streamsizer.demand.calendar import time_zone
from streamsizer.demand.days import usual_step
from streamsizer.demand.files.options import ReadOptions
from streamsizer.demand.files.tables.cells import words
from streamsizer.demand.files.tables.table import Table
from streamsizer.demand.files.times.clocks import Clockwork
from streamsizer.demand.files.times.lengths import is_start_of_an_end, stated_lengths
from streamsizer.demand.files.times.timeline import Timeline, read_way
from streamsizer.demand.profile import Vector
from streamsizer.demand.readings import DAY, Readings
from streamsizer.demand.stamps import named_offset


def read_timeline(table: Table, ways: list[Clockwork], all_ways: list[Clockwork], options: ReadOptions) -> Timeline:
    """`ways` are those that --time-column leaves. The others may still tell where each interval ends."""
    lines = [read_way(table, way, options) for way in ways]
    line = lines[0] if len(lines) == 1 else _choose(table, lines, options)
    if line.marks is None and not options.stamps and is_start_of_an_end(table, line, all_ways, options):
        line = line._replace(marks="beginning")
    lengths, marks = stated_lengths(table, line, all_ways, options), line.marks
    is_bounded = line.spans or (lengths is not None and marks == "beginning")
    if options.slotting.counter:
        if is_bounded:
            line = _at_their_ends(table, line, lengths, options.stamps)
        lengths, marks = None, marks or "beginning"  # a total is that of a moment
    elif is_bounded and options.stamps:
        table.notes.append("--stamps has no effect, as each row states its whole interval")
    if not is_bounded:
        marks = options.stamps or marks or _marks_by_shape(table, line.readings)
    if lengths is not None and marks == "ending":
        line, marks = line._replace(readings=replace(line.readings, wall=line.readings.wall - lengths)), "beginning"
    if options.file_timezone and options.slotting.zone and not np.isnan(line.readings.offset).any():
        table.notes.append("--file-timezone has no effect, as the stamps have their own offsets")
    readings = replace(line.readings, ending=marks == "ending")
    zone = time_zone(options.file_timezone) if options.file_timezone else line.zone
    if zone is not None and options.slotting.zone is not None:
        readings = readings.written_in(zone)
    elif options.slotting.zone is not None and np.isnan(readings.offset).all():
        _require_same_clock(table, line.way, readings.written_in(options.slotting.zone))
    relation = "which spans or numbers" if line.spans or lengths is not None else f"as the {marks} of"
    table.notes.append(f"time from {table.listing(line.way.columns)}, {relation} each interval")
    if options.slotting.zone is None and (readings.offset == 0).all():
        table.notes.append("days are UTC days; pass --timezone for local ones")
    return line._replace(readings=readings, zone=zone, lengths=lengths)


def _require_same_clock(table: Table, way: Clockwork, readings: Readings) -> None:
    """A header that says EST may mean it all year, or may mean New York."""
    names = " ".join(words(table.names[column]) for column in way.columns)
    for word in names.upper().split():
        offset = named_offset(word)
        if len(word) > 2 and offset is not None and (readings.offset != offset).any():
            raise table.refusal(
                f"the time is in {word}, which --timezone is not always. Name its clock with --file-timezone"
            )


def _choose(table: Table, lines: list[Timeline], options: ReadOptions) -> Timeline:
    sizes = [np.unique(line.readings.wall).size for line in lines]
    lines = [line for line, size in zip(lines, sizes, strict=True) if size > 0.9 * max(sizes)]
    # With a zone to convert to, UTC is the surest clock. Without one, only a local clock gives local days.
    if options.slotting.zone is None:
        lines = [line for line in lines if not (line.readings.offset == 0).all()] or lines
    else:
        _require_same_end(table, lines, options)
        lines = [line for line in lines if not np.isnan(line.readings.offset).any()] or lines
    lines = [line for line in lines if line.marks != "ending"] or lines
    best = min(lines, key=lambda line: float(np.median(line.readings.instants - lines[0].readings.instants)))
    step = usual_step(np.unique(best.readings.wall))
    for line in lines:
        lag = np.median(line.readings.instants - best.readings.instants)
        # An hour's lag may be the end of the interval, or the same moment on another clock.
        paired = lag == step and (step < 3600 or best.marks == "beginning" or line.way.clock is not None)
        if lag and not paired:
            choices = "; ".join(table.listing(each.way.columns) for each in lines)
            raise table.refusal(f"several columns tell different times: {choices}. Choose with --time-column")
        if paired:
            best = best._replace(marks="beginning")
    return best


def _require_same_end(table: Table, lines: list[Timeline], options: ReadOptions) -> None:
    """Stamps in UTC that say nothing of their end must not be a step ahead of the local hours beside them."""
    for stamped, local in product(lines, lines):
        if stamped.marks is None and local.marks and not options.stamps and not np.isnan(stamped.readings.offset).any():
            lag = np.median(stamped.readings.seen_from(options.slotting.zone).wall - local.readings.wall)
            if lag == (0 if local.marks == "ending" else usual_step(np.unique(local.readings.wall))):
                raise table.refusal(
                    f"beside {table.listing(local.way.columns)}, {table.listing(stamped.way.columns)} seems to mark "
                    "the end of each interval. Pass --stamps ending or --stamps beginning"
                )


def _at_their_ends(table: Table, line: Timeline, lengths: Vector | None, stamps: str | None) -> Timeline:
    """For running totals in rows that name intervals."""
    if not stamps:
        raise table.refusal(
            "each row names an interval, and its total may be that at either end. "
            "Pass --stamps ending or --stamps beginning"
        )
    if stamps == "beginning":
        return line
    wall = line.readings.wall
    ends = wall + (usual_step(np.unique(wall)) if lengths is None else lengths)
    return line._replace(readings=replace(line.readings, wall=ends))


def _marks_by_shape(table: Table, readings: Readings) -> str:
    """Exports cover whole days. One that starts a step after midnight and ends on it has stamped the ends."""
    times = np.unique(readings.wall)
    step, first, last = usual_step(times), times[0] % DAY, times[-1] % DAY
    if first != step or last == DAY - step or (times % DAY).all():
        return "beginning"
    # At hourly steps, UTC days shown on a clock that is one hour ahead look just the same.
    if last == 0 and step < 3600:
        return "ending"
    raise table.refusal(
        "the stamps start one step after midnight, so they may mark the end of each interval. "
        "Pass --stamps ending or --stamps beginning"
    )
