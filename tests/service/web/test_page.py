"""The page in a browser. One service has a stream in each state that an operator can meet."""

import csv
import json
import os
import re
import subprocess
from datetime import UTC, datetime, timedelta
from itertools import product
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from tests.support.bench import Bench
from tests.support.data import program
from tests.support.days import days
from tests.support.processes import COMMAND, SMALL_STREAM, Mosquitto, Service, until

NASTY = "=1+1</text></svg><img src=x onerror=\"document.title='hit'\">'; DROP TABLE entries; $\\frac{$"
PHONE, DESKTOP = {"width": 375, "height": 740}, {"width": 1200, "height": 900}

# A zone in which it is now between 10:00 and 11:00, so that no test meets midnight.
ZONE = f"Etc/GMT{(datetime.now(UTC).hour - 10 + 12) % 24 - 12:+d}"
TODAY = datetime.now(ZoneInfo(ZONE)).date()
TOMORROW = TODAY + timedelta(1)
SHAPE = np.interp(range(24), [0, 4, 8, 12, 15, 19, 23], [250, 225, 370, 400, 380, 490, 290])
FLEET = """
name = "North"
unit = "MW"
balance = "follow"
units = [
  {name = "Steam 1", zones = [[80, 200]], linear_cost = 30, initial = {on = true}},
  {name = "Steam 2", zones = [[40, 200]], linear_cost = 42, initial = {on = true}},
  {name = "GT 1", zones = [[30, 130]], linear_cost = 70, fixed_cost = 300, startup_cost = 900, initial = {on = false}},
  {name = "GT 2", zones = [[20, 90]], linear_cost = 95, fixed_cost = 300, startup_cost = 900, initial = {on = false}},
]
storage = [{name = "Battery", power = 30, energy = 60, efficiency = 0.9, initial = 20}]
"""
STREAMS = f"""
[streams."*"]
rule = "rolling"
fleet = "north.toml"
timezone = "{ZONE}"
gap = 0.01
[streams.paper]
rule = "incremental"
{SMALL_STREAM.replace("fleet.toml", "nasty.toml")}
"""
TITLES = {
    "north": "The schedule for tomorrow is ready",
    "guard": "The schedule for tomorrow is ready: a guard day",
    "short": "No schedule for tomorrow: the demand cannot be met",
    "stale": "No schedule for tomorrow",
    "warming": "No schedule yet: still warming up",
}


def history(count, last, spiked=()):
    """Up to `last` days from today. Each of the `spiked` has one hour that no forecast foresees."""
    rng = np.random.default_rng(3)
    levels = [SHAPE * rng.normal(1, 0.012) + rng.normal(0, 3, 24) for _ in range(count)]
    for number in spiked:
        levels[number][5 * number % 24] += 90
    return [
        {"id": str(TODAY + timedelta(last - count + 1 + n)), "values": level.round(1).tolist()}
        for n, level in enumerate(levels)
    ]


def leading_to_a_guard_day():
    """How soon spikes use up the budget depends on the day of the week."""
    for count in range(145, 175):
        profiles = history(count, -1, spiked=range(134, count))
        bench = Bench(settle_each=False, rule="rolling", slots=24, epsilon=0.1, timezone=ZONE, plausible=(0, 620))
        bench.send(*profiles, settle=False)
        with bench.store.transaction():
            bench.store.edit("s").append_due()
        if bench.journalled.stream.cover(str(TOMORROW)).guard:
            return profiles
    raise AssertionError("no number of spikes gave a guard day")


def settled(service, name, day, status="certified"):
    def look():
        found = service.get(f"api/streams/{name}/days/{day}").json()
        return found.get("status") == status and found

    return until(look)


@pytest.fixture
def service(tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    with Mosquitto(folder) as broker, Service(folder / "service", broker.start(), STREAMS) as service:
        (service.folder / "north.toml").write_text(FLEET)
        small = (service.folder / "fleet.toml").read_text()
        (service.folder / "nasty.toml").write_text(small.replace('"A"', json.dumps(NASTY)))
        service.start()
        *earlier, yesterday = history(150, -1, spiked=[-57])
        service.send("north/profile", *earlier)
        service.send("short/outage", {"unit": "Steam 2", "from": f"{TOMORROW}T17:00", "to": f"{TOMORROW}T21:00"})
        service.send("short/profile", *history(45, -1))
        service.send("guard/profile", *leading_to_a_guard_day())
        service.send("stale/profile", *history(45, -20))
        service.send("warming/profile", *history(9, -1))
        settled(service, "north", TODAY)
        service.send("north/profile", yesterday)
        quarters = [(hour, minute) for hour in range(10) for minute in (0, 15, 30, 45)]
        readings = [{"time": f"{TODAY}T{h:02}:{m:02}", "value": 1000 * SHAPE[h], "unit": "kW"} for h, m in quarters]
        service.send("north/reading", *readings)
        settled(service, "north", TOMORROW)
        settled(service, "short", TOMORROW, "infeasible")
        settled(service, "guard", TOMORROW)
        settled(service, "stale", TODAY - timedelta(18))
        yield service


@pytest.fixture
def browser():
    quiet = ["--disable-background-networking", "--disable-component-update", "--no-proxy-server"]
    quiet += ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program("chromium"), args=quiet)
        expect.set_options(timeout=60_000)
        yield browser
        browser.close()


def visit(page, service, path=""):
    page.goto(f"http://127.0.0.1:{service.web_port}/{path}")


def fits(page):
    return page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]


def download(page, name, folder):
    with page.expect_download() as started:
        page.get_by_role("link", name=name).click()
    started.value.save_as(folder / name)
    return folder / name


def look_at(page, name, views=((DESKTOP, "light"), (PHONE, "dark"))):
    """With $SCREENSHOTS, a picture of each view goes to that folder."""
    page.evaluate(Axe().axe_script)
    for size, scheme in views:
        page.set_viewport_size(size)
        page.emulate_media(color_scheme=scheme)
        if folder := os.environ.get("SCREENSHOTS"):
            page.screenshot(path=Path(folder) / f"{name}-{size['width']}-{scheme}.png", full_page=True)
        found = page.evaluate("axe.run({resultTypes: ['violations']}).then(results => results.violations)")
        serious = [(each["id"], each["nodes"][0]) for each in found if each["impact"] in ("serious", "critical")]
        assert serious == [] and fits(page), (name, size, scheme)


def check_every_state(page, service):
    for name, title in TITLES.items():
        visit(page, service, f"streams/{name}")
        expect(page.locator("h1 span").last).to_have_text(title)
        answer = page.locator("#answer").inner_text()
        wanted = {
            "north": f"{TOMORROW:%A} {TOMORROW.day} {TOMORROW:%B %Y}",
            "guard": "Guard days should end",
            "short": "during 17:00–21:00",
            "stale": "which has passed",
            "warming": "9 days so far",
        }
        assert wanted[name] in answer
        if name == "short":
            assert "What binds" in answer and page.get_by_role("link", name="best-effort.xlsx").count() == 1
            assert page.get_by_role("link", name="schedule.").count() == 0
        look_at(page, name, product((DESKTOP, PHONE), ("light", "dark")))


def check_a_day_with_a_schedule(page, service):
    result = settled(service, "north", TOMORROW)
    visit(page, service, "streams/north")
    assert page.locator("h2").all_inner_texts()[:3] == ["Starts and stops", "How far to trust it", "Expected output"]
    on = next(unit["on"] for unit in result["schedule"]["units"] if unit["name"] == "GT 1")
    expect(page.locator(".moves tr", has_text="Start").filter(has_text="GT 1").first).to_contain_text(
        f"{on.index(True):02}:00"
    )
    recent = result["certificate"]["budget"]["recent"]
    assert page.locator(".record .over").count() == sum(exceeded for _, exceeded, _ in recent) > 0
    expect(page.locator("#today")).to_contain_text("latest demand is 377.5 MW, in the slot from 09:00")

    def colours():
        marks = ":is(.plant, .keys li):has-text('GT 1') i, .band[title='GT 1'], .name[title='GT 1'] + * *"
        return page.locator(marks).evaluate_all("all => all.map(each => getComputedStyle(each).background)")

    tomorrows = colours()
    page.locator("a[rel=prev]").click()
    expect(page.locator("h1")).to_contain_text("The schedule for today is ready")
    assert len(tomorrows) >= 4 and len({*tomorrows, *colours()}) == 1
    assert page.locator("#output .plot path.demand").count() > 0


def check_the_downloads_of_a_day(page, service, folder):
    visit(page, service, f"streams/north/days/{TODAY}")
    rows = list(csv.DictReader(download(page, "schedule.csv", folder).read_text().splitlines()))
    assert rows[7]["start"] == datetime.fromisoformat(f"{TODAY}T07:00").replace(tzinfo=ZoneInfo(ZONE)).isoformat(
        timespec="minutes"
    )
    sheet = openpyxl.load_workbook(download(page, "schedule.xlsx", folder))["Schedule"]
    assert sheet["B9"].value == datetime.fromisoformat(f"{TODAY}T07:00")
    page.goto(download(page, "report.html", folder).as_uri())
    text = page.locator("#answer").inner_text()
    assert f"150 days, from {TODAY - timedelta(150)} to {TODAY - timedelta(1)}" in text
    assert "North: 4 units and 1 store, 650 MW" in text and f"{TODAY} 1" in text
    assert not re.search("today|tomorrow", text) and page.locator("img, script, a").count() == 0
    look_at(page, "report")
    assert service.get(f"streams/north/days/{TODAY + timedelta(5)}").status_code == 404
    assert service.get(f"streams/north/days/{TODAY + timedelta(5)}/schedule.csv").status_code == 404


def check_the_terminal_gives_the_same_answer(page, service):
    visit(page, service, "streams/north")
    day, action = (page.locator(f"#answer .{part}").inner_text() for part in ("date", "lead"))
    for source in (("--config", service.config), ("--broker", service.url)):
        ran = subprocess.run([*COMMAND, "status", "north", *source], cwd=service.folder, capture_output=True, text=True)
        assert " ".join(ran.stdout.split()).lower().startswith(f"{day}: {action}".lower())


def check_the_list(page, service):
    visit(page, service)
    assert page.locator("tbody a").all_inner_texts() == ["short", "stale", "guard", "paper", "warming", "north"]
    expect(page.locator("tr", has_text="north")).to_contain_text(f"{TOMORROW.day} {TOMORROW:%B}")
    expect(page.locator("h1")).to_contain_text("3 need attention")
    look_at(page, "list")


def check_it_fills_up_live_and_keeps_text_as_text(page, service, folder):
    visit(page, service)
    service.send("paper/profile", {"id": NASTY, "values": [60, 1, 1, 1]}, {"id": NASTY, "values": [1]}, *days(9))
    expect(page.locator("tr", has_text="paper")).to_contain_text("10 profiles so far")
    page.get_by_label("Find a stream").fill("PAP")
    expect(page.locator("tbody tr")).to_have_count(1)
    page.get_by_role("link", name="paper").click()
    expect(page.locator("#samples")).to_have_text("10")
    service.send("paper/profile", *days(60))
    expect(page.locator("h1")).to_contain_text("The schedule for every day is ready")
    expect(page.locator("#trust")).to_contain_text("a new day exceeds this schedule with probability at most 20 %")
    expect(page.get_by_text(f"{NASTY} has 1 values, not 4")).to_be_visible()
    expect(page.locator(".timeline .name")).to_have_text(NASTY)
    assert (page.locator(".plot").count(), page.locator("img").count()) == (3, 0)
    look_at(page, "paper")

    assert list(csv.reader(download(page, "profiles.csv", folder).read_text().splitlines()))[1][0] == "'" + NASTY
    assert next(csv.reader(download(page, "schedule.csv", folder).read_text().splitlines()))[4] == "'" + NASTY
    report = download(page, "report.html", folder)
    service.stop()
    expect(page.get_by_role("alert")).to_be_visible()
    page.goto(report.as_uri())
    assert (page.locator(".plot").count(), page.locator("img, script").count()) == (3, 0)


def test_the_page(browser, service, tmp_path):
    """One test, since parallel workers would each start a service and a browser of their own."""
    page, problems, requested = browser.new_page(viewport=DESKTOP), [], []
    page.on("pageerror", lambda error: problems.append(error))
    page.on("request", lambda request: requested.append(request.url))
    check_every_state(page, service)
    check_a_day_with_a_schedule(page, service)
    check_the_downloads_of_a_day(page, service, tmp_path)
    check_the_terminal_gives_the_same_answer(page, service)
    check_the_list(page, service)
    check_it_fills_up_live_and_keeps_text_as_text(page, service, tmp_path)
    assert problems == []
    assert all(url.startswith(("http://127.0.0.1", "file:", "data:")) for url in requested)
