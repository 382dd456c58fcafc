import json
import math
import re
import subprocess

import numpy as np
import pytest

from streamsizer.commitment import PAPER_FLEET
from streamsizer.config.fleets.loading import load_fleet
from tests.support.data import ROOT, real_data, reference
from tests.support.days import days, in_days, naive_certificate, write_wide
from tests.support.processes import COMMAND, Mosquitto, Service

THEORY = reference("theory")


@pytest.fixture
def run(cli, small, tmp_path):
    """An --out folder."""
    assert cli("replay", write_wide(tmp_path / "days.csv", days(80)), *small, "--out", "run").status == 0
    return tmp_path / "run"


def test_size_and_bound(cli):
    sized = cli("size", "--json").json
    assert sized["one_shot"] == 533
    assert [look["samples"] for look in sized["looks"]] == THEORY["sizes"][0]["incremental_j0_to_q"]
    bounds = cli("bound", "--samples", 533, "--complexity", 24, "--json").json
    assert bounds == pytest.approx({"a_posteriori": 0.112786229965, "a_priori": 0.09982637654}, abs=1e-9)


def test_replay_stops_where_the_paper_does_and_verifies(run, cli):
    result = json.loads((run / "result.json").read_text())
    assert result["certificate"].items() >= naive_certificate(days(80)).items()
    assert result["counts"]["accepted"] == result["certificate"]["samples"]
    files = {"result.json", "schedule.csv", "schedule.xlsx", "profiles.csv", "report.html", "journal.jsonl"}
    assert {path.name for path in run.iterdir()} == files
    assert cli("verify", run).status == 0


@pytest.mark.parametrize(
    "tamper",
    [
        lambda result: result["certificate"].update(epsilon=0.1),
        lambda result: result["certificate"]["envelope"].__setitem__(0, 1.0),
        lambda result: result["certificate"]["support"].pop(),
        lambda result: result["settings"].update(beta=1e-6),
        lambda result: result["schedule"]["units"][0]["power"].__setitem__(2, 10.0),
        lambda result: result["schedule"].update(cost=1.0),
        lambda result: result["fleet"]["units"][0].update(zones=[[1, 20]]),
        lambda result: result.update(schedule=None),
        lambda result: result.pop("data"),
    ],
)
def test_verify_finds_a_changed_result(run, cli, tamper):
    result = json.loads((run / "result.json").read_text())
    tamper(result)
    (run / "result.json").write_text(json.dumps(result))
    assert cli("verify", run).status == 1


@pytest.mark.parametrize("name", ["profiles.csv", "schedule.csv"])
def test_verify_finds_a_changed_table(run, cli, name):
    header, first, second, *rest = (run / name).read_text().splitlines()
    (run / name).write_text("\n".join([header, second, first, *rest]))
    assert cli("verify", run).status == 1


def test_too_few_days_is_exit_3_with_the_document(cli, small, tmp_path):
    ran = cli("replay", write_wide(tmp_path / "days.csv", days(10)), *small, "--json")
    assert (ran.status, ran.json["certificate"]) == (3, None)
    assert ran.json["progress"].items() >= {"samples": 10, "next_look": 29, "worst_case": 57}.items()


def test_certify_uses_every_profile_and_the_a_posteriori_bound(cli, small, tmp_path):
    profiles = [*days(99), {"id": "peak", "values": [60] * 4}]
    ran = cli("certify", write_wide(tmp_path / "days.csv", profiles), *small, "--beta", 1e-6, "--out", "o", "--json")
    certificate = ran.json["certificate"]
    assert (certificate["rule"], certificate["samples"], certificate["support"]) == ("fixed", 100, ["peak"])
    assert certificate["epsilon"] == pytest.approx(0.17954013293, abs=1e-9)
    assert cli("verify", "o").status == 0


def test_a_shuffled_run_says_so(cli, small, tmp_path):
    ran = cli("replay", write_wide(tmp_path / "days.csv", days(80)), *small, "--shuffle", 3, "--strict", "--json")
    assert (ran.status, ran.json["caveats"], ran.json["shuffle"]) == (6, ["shuffled"], 3)


def test_replay_counts_the_days_that_it_left_unread_and_those_that_exceed(cli, small, tmp_path):
    profiles, stop = days(400), naive_certificate(days(400))
    later = [day["values"] for day in profiles[stop["samples"] :]]
    exceeding = int((np.array(later) > stop["envelope"]).any(axis=1).sum())
    ran = cli("replay", write_wide(tmp_path / "days.csv", profiles), *small)
    assert f"{len(later)} more days were left unread, and {exceeding} of them exceed" in ran.out


def test_certify_with_too_few_days_for_the_epsilon_asked_says_how_many_it_needs(cli, small, tmp_path):
    flags = write_wide(tmp_path / "days.csv", days(300)), *small, "--epsilon", 0.01, "--json"
    ran = cli("certify", *flags, "--strict")
    needed = int(re.search(r"needs (\d+) days", ran.json["warnings"][0])[1])

    def reaches(count):
        """The paper's equation for a complexity of 4, at ε = 0.01 and β = 0.2."""
        series = sum(math.comb(m, 4) * 0.99 ** (m - 4) for m in range(4, count))
        return 0.2 / count * series >= math.comb(count, 4) * 0.99 ** (count - 4)

    assert (ran.status, ran.json["certificate"]["complexity"], reaches(needed - 1), reaches(needed)) == (
        3,
        4,
        False,
        True,
    )
    assert cli("certify", *flags).status == 0


def test_a_forgotten_fleet_is_named_as_the_likely_cause(cli, tmp_path):
    write_wide(tmp_path / "days.csv", days(3, slots=24))
    assert (
        "built-in example fleet: give your own with --fleet" in cli("replay", "days.csv", "--unit", "MW", "--json").out
    )


def test_solve_takes_a_json_array(cli, small, tmp_path):
    (tmp_path / "demand.json").write_text("[10, 20, 30, 40]")
    ran = cli("solve", "--demand", "demand.json", *small, "--json")
    assert (ran.json["status"], ran.json["schedule"]["cost"]) == ("solved", pytest.approx(6 * (100 + 30)))


def test_simulated_days_repeat_with_their_seed(cli):
    one, same, other = (cli("simulate", "--count", 3, "--seed", seed).out for seed in (1, 1, 2))
    assert one == same != other
    assert one.startswith("id,h00,h01,")


def test_the_demo_certifies(tmp_path):
    ran = subprocess.run([*COMMAND, "demo", "--json"], cwd=tmp_path, capture_output=True, check=True)
    assert json.loads(ran.stdout)["certificate"]["samples"] in THEORY["sizes"][0]["incremental_j0_to_q"]
    assert json.loads(ran.stdout)["tomorrow"]["schedule"]["for"] == in_days(1)
    assert not list(tmp_path.iterdir())


def test_the_commented_fleet_is_the_built_in_one():
    assert load_fleet(str(ROOT / "config" / "paper-fleet.toml")).fleet == PAPER_FLEET


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[streams.a]\nepsilom = 0.1", "c.toml: streams.a.epsilom: unknown key; did you mean 'epsilon'?"),
        ("[streams.a]\nepsilon = 10", "streams.a.epsilon: input should be less than 1, not 10"),
        ("[streams.a]\ntimezone = 'Madrid'", "'Madrid' is not a time zone"),
        ("[streams.a]\nfleet = 'gone.toml'", "gone.toml: No such file"),
        ("[streams.a]\n[streams.b]", "choose one with --stream"),
        ("[streams.'a/b']", "is not a stream's name"),
        ("[broker]\nurl = 'mqtt://me:secret@host'", "secrets come from"),
        ("[broker]\nurl = 'http://host'", "is not of the form mqtt://"),
        ("state_dir = ", "c.toml is not valid TOML"),
    ],
)
def test_a_bad_config_is_one_message_and_exit_2(cli, tmp_path, text, message):
    (tmp_path / "c.toml").write_text(text)
    ran = cli("replay", write_wide(tmp_path / "days.csv", days(1, slots=24)), "--config", "c.toml", "--json")
    assert (ran.status, ran.out, ran.err.count("\n")) == (2, "", 1)
    assert message in ran.err and "secret@" not in ran.err


def test_spanish_days_give_one_certificate_from_a_file_and_through_mosquitto(cli, tmp_path):
    spain, season = real_data("spain_hourly.csv"), ("--days", "weekdays", "--months", "5,6,7,8,9")
    replayed = cli("replay", spain, *season, "--shuffle", 1, "--out", "run", "--json").json
    assert replayed["certificate"]["samples"] in THEORY["sizes"][0]["incremental_j0_to_q"][:10]
    assert cli("verify", "run").status == 0
    with (
        Mosquitto(tmp_path, autosave_on_changes="false") as broker,
        Service(tmp_path / "s", broker.start(), "", season) as own,
    ):
        own.start()
        assert cli("publish", spain, "--stream", "spain", "--shuffle", 1, "--broker", own.url).status == 0
        waited = cli("wait", "spain", "--broker", own.url, "--timeout", 120, "--json").json
    assert waited["certificate"] == replayed["certificate"]


def test_a_day_filter_refuses_a_file_whose_ids_are_labels(cli, small, tmp_path):
    write_wide(tmp_path / "d.csv", [{"id": "monday", "values": [1] * 4}])
    ran = cli("replay", "d.csv", *small, "--days", "weekdays")
    assert ran.status == 2 and "'monday' is not a date" in ran.err
