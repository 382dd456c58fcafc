import csv
import json
import os
import tomllib

import jsonschema
import pytest
from playwright.sync_api import expect, sync_playwright
from prometheus_client.parser import text_string_to_metric_families

from tests.support.data import ROOT, program
from tests.support.days import days
from tests.support.processes import Service, until

NASTY = "=1+1</text></svg><img src=x onerror=\"document.title='hit'\">'; DROP TABLE entries; $\\frac{$"


@pytest.fixture
def page():
    quiet = ["--disable-background-networking", "--disable-component-update", "--no-proxy-server"]
    quiet += ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program("chromium"), args=quiet)
        page = browser.new_page(viewport={"width": 375, "height": 740})
        page.problems, page.requested = [], []
        page.on("pageerror", lambda error: page.problems.append(error))
        page.on("request", lambda request: page.requested.append(request.url))
        expect.set_options(timeout=60_000)
        yield page
        browser.close()
    assert page.problems == []
    assert all(url.startswith(("http://127.0.0.1", "file:", "data:")) for url in page.requested)


def fits_a_phone(page):
    return page.evaluate("document.documentElement.scrollWidth") <= 375


def test_the_page_fills_up_live_and_keeps_users_text_as_text(service, page, tmp_path):
    service.stop()
    fleet = service.folder / "fleet.toml"
    fleet.write_text(fleet.read_text().replace('"A"', json.dumps(NASTY)))
    service.start().send("other/profile", *days(1))
    page.goto(f"http://127.0.0.1:{service.web_port}/")
    service.send("north/profile", {"id": NASTY, "values": [60, 1, 1, 1]}, {"id": NASTY, "values": [1]}, *days(9))
    expect(page.locator("tbody tr")).to_have_count(2)
    page.get_by_label("Find a stream").fill("NOR")
    expect(page.locator("tbody tr")).to_have_count(1)
    assert fits_a_phone(page)
    page.get_by_role("link", name="north").click()
    expect(page.locator("#samples")).to_have_text("10")
    service.send("north/profile", *days(60))
    expect(page.locator("h1")).to_contain_text("certified")
    expect(page.locator(".lead")).to_contain_text("a new day exceeds this schedule with probability at most 20 %")
    expect(page.get_by_text(f"{NASTY} has 1 values, not 4")).to_be_visible()
    assert (page.locator("svg").count(), page.locator("img").count(), fits_a_phone(page)) == (4, 0, True)

    for name in ("profiles.csv", "schedule.csv", "report.html"):
        with page.expect_download() as download:
            page.get_by_role("link", name=name).click()
        download.value.save_as(tmp_path / name)
    assert list(csv.reader((tmp_path / "profiles.csv").read_text().splitlines()))[1][0] == "'" + NASTY
    assert next(csv.reader((tmp_path / "schedule.csv").read_text().splitlines()))[4] == "'" + NASTY
    service.stop()
    expect(page.get_by_role("alert")).to_be_visible()
    page.goto((tmp_path / "report.html").as_uri())
    assert (page.locator("svg").count(), page.locator("img, script").count()) == (4, 0)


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
