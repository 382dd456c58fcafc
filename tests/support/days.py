"""Small made-up data, and what a naive reading of the paper makes of it."""

from datetime import date, timedelta

import numpy as np

from tests.support.data import reference

SMALL_THRESHOLDS = next(row for row in reference("theory")["sizes"] if row["slots"] == 4)["incremental_j0_to_q"]


def days(count, seed=0, slots=4):
    values = np.random.default_rng(seed).uniform(10, 50, size=(count, slots)).round(3)
    return [{"id": str(date(2020, 1, 1) + timedelta(n)), "values": row.tolist()} for n, row in enumerate(values)]


def in_days(offset):
    return str(date.today() + timedelta(offset))


def naive_certificate(profiles, thresholds=SMALL_THRESHOLDS):
    for stage, size in enumerate(thresholds):
        values = np.array([profile["values"] for profile in profiles[:size]])
        dominating = sorted(set(values.argmax(axis=0)))
        if len(dominating) <= stage:
            support = [profiles[position]["id"] for position in dominating]
            return {"samples": size, "envelope": values.max(axis=0).tolist(), "support": support}
    raise AssertionError("the last stage always stops")


def write_wide(path, profiles):
    header = ["id", *(f"h{slot * 24 // len(profiles[0]['values']):02}" for slot in range(len(profiles[0]["values"])))]
    rows = [header, *([profile["id"], *map(str, profile["values"])] for profile in profiles)]
    path.write_text("".join(",".join(row) + "\n" for row in rows))
    return path
