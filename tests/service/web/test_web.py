import json
import os
import tomllib

import jsonschema
import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.support.data import ROOT
from tests.support.days import days
from tests.support.processes import Service, until


def test_the_api_the_probes_and_the_metrics(service, mosquitto, cli):
    service.send("s/profile", *days(1), "broken", *days(60))
    result = until(lambda: (found := service.get("api/streams/s").json()).get("status") == "certified" and found)
    jsonschema.validate(result, service.get("api/schemas/result").json())
    assert service.get("api/streams/s/results/1").json()["schedule"] == result["schedule"]
    assert [each["reason"] for each in service.get("api/streams/s/rejections").json()] == ["json"]
    assert [service.get(f"api/streams?state={state}").json()["total"] for state in ("certified", "silent")] == [1, 0]
    assert "/api/streams/{name}" in service.get("openapi.json").json()["paths"]
    assert {service.get(path).status_code for path in ("api/streams/t", "streams/s/..%2Flock", "streams/s/x")} == {404}
    families = text_string_to_metric_families(service.get("metrics").text)
    metrics = {(sample.name, *sample.labels.values()): sample.value for family in families for sample in family.samples}
    assert (metrics["streamsizer_profiles_total", "accepted"], metrics["streamsizer_rejected_total", "json"]) == (60, 1)
    assert service.get("readyz").status_code == 200
    mosquitto.stop()
    until(lambda: service.get("readyz").status_code == 503)
    assert service.get("healthz").status_code == 200


def test_a_foreign_host_header_is_refused(service):
    hosts = ("localhost:1", "[::1]:1", "evil.example", "127.0.0.1.evil.example:80")
    assert [service.get("", headers={"Host": host}).status_code for host in hosts] == [200, 200, 400, 400]


def test_other_hosts_need_a_token(cli):
    ran = cli("serve", "--listen", "0.0.0.0:1")
    assert ran.status == 2 and "STREAMSIZER_WEB_TOKEN" in ran.err and "--no-token" in ran.err


def test_a_token_guards_all_but_the_probes_and_logs_can_be_json(tmp_path, mosquitto):
    environment = os.environ | {"STREAMSIZER_WEB_TOKEN": "sesame"}
    with Service(tmp_path / "s", mosquitto, flags=("--log-format", "json"), env=environment) as service:
        service.start()
        logins = [
            {},
            {"auth": ("", "wrong")},
            {"auth": ("anyone", "sesame")},
            {"headers": {"Authorization": "Bearer sesame"}},
        ]
        assert [service.get("metrics", **login).status_code for login in logins] == [401, 401, 200, 200]
        assert service.get("healthz").status_code == 200
        service.send("s/profile", "broken")
        last = [json.loads(line) for line in service.says("reason").output().splitlines()][-1]
    assert (last["level"], last["stream"], last["reason"]) == ("warning", "s", "json")


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("profile", days(1)[0], {"id": "a", "values": ["1"]}),
        ("reading", {"time": "2024-07-01T10:15:00+02:00", "value": 31.2, "unit": "GW"}, {"value": 1}),
        ("fleet", tomllib.loads((ROOT / "config/paper-fleet.toml").read_text()), {"unit": "GW", "units": []}),
        ("config", tomllib.loads((ROOT / "config/streamsizer.toml").read_text()), {"streams": {"a": {"epsilom": 1}}}),
    ],
)
def test_schemas_tell_good_from_bad(cli, name, good, bad):
    validator = jsonschema.Draft202012Validator(cli("schema", name).json)
    assert validator.is_valid(good) and not validator.is_valid(bad)
