import numpy as np
import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.support.bench import STOP
from tests.support.days import days, in_days, naive_certificate, write_wide
from tests.support.processes import SMALL_STREAM, Service, until
from tests.support.surface import overheard

MARGIN = np.max([day["values"] for day in days(STOP)], axis=0) - 30


def test_each_day_has_its_topic_its_route_and_its_wait(tmp_path, mosquitto, cli):
    with Service(tmp_path / "s", mosquitto, f'[streams.s]\nforecast = "feed"\n{SMALL_STREAM}') as service:
        service.start().send("s/forecast", *(day | {"values": [30] * 4} for day in days(STOP)))
        service.send("s/profile", *days(STOP))
        levels = {in_days(1): 40, in_days(3): 41, in_days(-3): 42, in_days(-30): 43}
        service.send("s/forecast", *({"id": day, "values": [level] * 4} for day, level in levels.items()))
        for day, level in levels.items():
            for place in (("--broker", service.url), ("--config", service.config)):
                result = cli("wait", "s", "--for", day, *place, "--timeout", 60, "--json").json
                assert result["schedule"]["covers"] == pytest.approx(MARGIN + level)
                assert (result["schedule"]["for"], result["past"]) == (day, day < in_days(0))
            assert service.get(f"api/streams/s/days/{day}").json()["schedule"] == result["schedule"]
        missing = service.get(f"api/streams/s/days/{in_days(2)}")
        assert missing.status_code == 404 and "no forecast has come" in missing.text
        late = cli("wait", "s", "--for", in_days(2), "--config", service.config, "--timeout", 0, "--json")
        assert late.status == 3 and "schedule" not in late.json

        service.send("s/profile", {"id": in_days(-3), "values": [50] * 4}, {"id": in_days(-2), "values": [50] * 4})
        assert cli("wait", "s", "--for", in_days(-3), "--broker", service.url, "--out", "old").status == 0
        assert cli("verify", "old").status == 0
        with overheard(service.port, "streamsizer/s/result/#") as heard:
            until(lambda: len(heard) == 4)
            assert heard["streamsizer/s/result"]["day"] == in_days(1)
            assert f"streamsizer/s/result/{in_days(-30)}" not in heard
            assert cli("retract", "s", in_days(3), "--forecast", "--config", service.config).status == 0
            until(lambda: heard[f"streamsizer/s/result/{in_days(3)}"] is None)
        families = text_string_to_metric_families(service.get("metrics").text)
    metrics = {(each.name, *each.labels.values()): each.value for family in families for each in family.samples}
    assert (metrics["streamsizer_tomorrow_scheduled", "s"], metrics["streamsizer_missing_days", "s"]) == (1, 30)
    midnight = np.datetime64(in_days(1), "s").astype(int)
    assert metrics["streamsizer_schedule_day_timestamp_seconds", "s"] == midnight
    assert metrics["streamsizer_last_heard_timestamp_seconds", "s"] == pytest.approx(midnight, abs=2 * 86400)
    assert metrics["streamsizer_caveat", "alarm", "s"] == 0


def test_a_forgotten_fleet_and_a_wrong_epsilon_do_not_cost_the_history(tmp_path, mosquitto, cli, status):
    profiles = days(70)
    write_wide(tmp_path / "d.csv", profiles)
    with Service(tmp_path / "s", mosquitto, "[streams.s]\nslots = 4\nepsilon = 0.01\ndays = 'weekends'") as service:
        service.start()
        assert cli("publish", "d.csv", "--stream", "s", "--slots", 4, "--broker", service.url).status == 0
        status(service, "s", lambda document: document["counts"]["accepted"] + document["counts"]["filtered"] == 70)
        ignored = cli("renew", "s", "--reuse", "--epsilon", 0.3, "--config", service.config)
        assert ignored.status == 2 and "other settings than these flags" in ignored.err
        service.configure(f"[streams.s]\n{SMALL_STREAM}")
        assert "from 70 stored days" in cli("renew", "s", "--reuse", "--config", service.config).out
        result = cli("wait", "s", "--broker", service.url, "--timeout", 60, "--out", "out", "--json").json
        assert result["unit"] == "MW" and result["certificate"].items() >= naive_certificate(profiles).items()
        assert cli("verify", "out").status == 0
        cli("publish", "d.csv", "--stream", "s", "--slots", 4, "--broker", service.url)
        assert status(service, "s", lambda document: document["counts"]["duplicate"] == 70)["rejections"] == {}
        assert cli("retract", "s", "2020-01-04", "--config", service.config).status == 0
        assert status(service, "s")["counts"]["accepted"] == 69


@pytest.mark.parametrize("flags", [(), ("--shuffle", 7)])
def test_publish_sends_no_unit_that_the_file_did_not_name_and_owns_up_to_a_shuffle(service, cli, tmp_path, flags):
    write_wide(tmp_path / "d.csv", days(60))
    cli("publish", "d.csv", "--stream", "s", "--slots", 4, "--broker", service.url, *flags)
    result = cli("wait", "s", "--broker", service.url, "--timeout", 60, "--json").json
    assert result["status"] == "certified" and max(result["certificate"]["envelope"]) <= 50
    assert (result["shuffle"], "shuffled" in result["caveats"]) == ((7, True) if flags else (None, False))
