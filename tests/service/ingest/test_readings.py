import json
import random
import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from tests.support.days import days, naive_certificate, write_wide
from tests.support.processes import SMALL_STREAM, Mosquitto, Service

MADRID = ZoneInfo("Europe/Madrid")


@pytest.fixture
def serve(tmp_path):
    with Mosquitto(tmp_path, autosave_on_changes="false") as broker, Service(tmp_path / "s", broker.start()) as service:

        def start(options):
            service.configure(f'[streams.m]\nfleet = "fleet.toml"\n{options}')
            return service.start()

        yield start


def readings(first, count, minutes=60):
    start = datetime.fromisoformat(first).replace(tzinfo=MADRID).astimezone(UTC)
    moments = ((start + timedelta(minutes=minutes * n)).astimezone(MADRID) for n in range(count * 1440 // minutes))
    return [{"time": moment.isoformat(), "value": 10 + n % 37 / 3} for n, moment in enumerate(moments)]


def journalled(service, query="SELECT id, doubles FROM entries WHERE kind = 'profile'"):
    with closing(sqlite3.connect(service.state / "journal.sqlite")) as db:
        return {day: np.frombuffer(doubles).tolist() for day, doubles in db.execute(query)}


def accepted(count):
    return lambda document: document["counts"]["accepted"] == count


@pytest.mark.parametrize(("zone", "offsets"), [('timezone = "Europe/Madrid"', True), ("", True), ("", False)])
def test_a_file_and_its_readings_give_the_same_days_across_both_clock_changes(
    serve, cli, status, tmp_path, zone, offsets
):
    sent = readings("2024-03-30", 4, 15) + readings("2024-10-26", 4, 15)
    sent = [reading | {"time": reading["time"][: None if offsets else 19]} for reading in sent]
    (tmp_path / "m.jsonl").write_text("\n".join(map(json.dumps, sent)))
    service = serve(zone)
    from_file = {
        d["id"]: d["values"] for d in cli("profiles", "m.jsonl", "--config", service.config, "--json").json["profiles"]
    }
    assert sorted(from_file) == ["2024-03-30", "2024-04-01", "2024-04-02", "2024-10-26", "2024-10-28"]
    random.Random(1).shuffle(sent)
    service.send("m/reading", *sent[:500])
    service.kill()
    service.send("m/reading", *sent[400:])
    status(service.start(), "m", accepted(5))
    assert journalled(service) == from_file


def test_publish_turns_stamps_of_ends_into_a_meters(serve, cli, status, tmp_path):
    (tmp_path / "f.csv").write_text("Hour Ending,MW\n" + "\n".join(f"2024-05-01 {h + 1:02}:00,{h}" for h in range(24)))
    service = serve("")
    assert cli("publish", "f.csv", "--readings", "--stream", "m", "--config", service.config).status == 0
    status(service, "m", accepted(1))
    assert journalled(service) == {"2024-05-01": list(range(24))}


def test_late_readings_count_within_the_grace_and_stray_stamps_close_nothing(serve, status):
    service, sent = serve("grace_hours = 30"), readings("2024-05-01", 4)
    lost, late = sent.pop(5), sent.pop(55)
    service.send(
        "m/reading", *sent, {"time": "2099-01-01T00:00:00Z", "value": 1}, {"time": "2025-01-01T00:00", "value": 1}
    )
    feed = status(service, "m", lambda d: d["counts"]["accepted"] == 2 and "2024-05-01" not in d["feed"]["open_days"])[
        "feed"
    ]
    assert feed["missing_days"] == ["2024-05-01", "2024-05-03"]
    service.send("m/reading", lost, late)
    document = status(service, "m", accepted(3))
    assert (document["rejections"], document["feed"]["missing_days"]) == ({"future": 1, "late": 1}, ["2024-05-01"])


def test_a_meter_keeps_its_own_topic_and_old_readings_are_pruned(serve, status):
    service = serve('topic = "plant/meter"\ntime_field = "ts"\nvalue_field = "data.p"\nunit = "kW"\nscale = 10')
    service.send("/plant/meter", *({"ts": 1714521600 + 3600 * n, "data": {"p": "2500"}} for n in range(20 * 24)))
    status(service, "m", accepted(20))
    assert journalled(service)["2024-05-20"] == [25] * 24
    with closing(sqlite3.connect(service.state / "journal.sqlite")) as db:
        assert db.execute("SELECT count() FROM readings").fetchone() == (7 * 24,)


def test_a_bare_number_is_stamped_on_arrival_and_silence_is_reported(serve, cli, status):
    service = serve('topic = "plant/power"\npayload = "number"\nsilence_hours = 0.0005')
    service.send("/plant/power", "31.5", "unavailable")
    document = status(service, "m", lambda document: document["feed"]["silent"])
    assert (len(document["feed"]["open_days"]), document["rejections"]) == (1, {"number": 1})
    service.says("gone silent")


def test_a_glitch_is_flagged_retracted_and_corrected_while_the_service_runs(service, cli):
    profiles = days(70)
    glitch = profiles[5] | {"values": [1000 * value for value in profiles[5]["values"]]}
    service.send("s/profile", *profiles[:5], glitch, *profiles[6:30])
    remote = "--broker", service.url, "--timeout", 60, "--json"
    first = cli("wait", "s", *remote).json
    assert first["status"] == "infeasible" and "unit mix-up" in first["warnings"][0]
    assert cli("retract", "s", "nothing", "--config", service.config).status == 2
    assert cli("retract", "s", glitch["id"], "--config", service.config).status == 0
    service.send("s/profile", glitch, profiles[5], *profiles[30:])
    second = cli("wait", "s", *remote, "--newer-than", 1, "--out", "out", "--strict")
    assert (second.status, second.json["caveats"], second.json["warnings"]) == (6, ["retracted"], [])
    order = [*profiles[:5], *profiles[6:30], profiles[5], *profiles[30:]]
    assert second.json["certificate"].items() >= naive_certificate(order).items()
    assert cli("verify", "out").status == 0


def test_history_is_loaded_once_and_the_feed_goes_on_from_it(service, cli, status):
    profiles = days(70)
    write_wide(service.folder / "past.csv", profiles[:20])
    service.configure(f'[streams.s]\nhistory = "past.csv"\n{SMALL_STREAM}')
    for _ in range(2):
        service.stop()
        service.start()
    assert status(service, "s")["counts"] == {"accepted": 20, "duplicate": 0, "filtered": 0, "rejected": 0}
    service.send("s/profile", *profiles[15:])
    result = cli("wait", "s", "--config", service.config, "--timeout", 60, "--json").json
    assert result["certificate"].items() >= naive_certificate(profiles).items()


def test_streams_beyond_the_limit_are_rejected(service, cli, status):
    service.stop()
    service.config.write_text("max_streams = 1\n" + service.config.read_text())
    service.start().send("a/profile", *days(1))
    service.send("b/profile", *days(1))
    service.says("would exceed max_streams = 1")
    assert [each["stream"] for each in cli("status", "--config", service.config, "--json").json["streams"]] == ["a"]


def test_a_retracted_day_of_readings_is_corrected_whole(serve, cli, status):
    service, sent = serve("step_minutes = 60"), readings("2024-05-01", 1)
    service.send("m/reading", *sent)
    status(service, "m", accepted(1))
    assert cli("retract", "m", "2024-05-01", "--config", service.config).status == 0
    corrected = [reading | {"value": 7} for reading in sent]
    service.send("m/reading", corrected[0])
    status(service, "m", lambda document: document["feed"]["open_days"])
    service.send("m/reading", *corrected[1:])
    status(service, "m", accepted(1))
    assert journalled(service) == {"2024-05-01": [7] * 24}
