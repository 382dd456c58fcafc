import json
import random
import shutil

import openpyxl
import pytest

from streamsizer.report.verify import verify_folder
from tests.support.bench import STOP
from tests.support.data import ROOT
from tests.support.days import days, write_wide

HOT = [{"id": f"2021-01-{n:02}", "values": [60 + n] * 4} for n in range(1, 10)]
RUNS = {
    "plain": (days(80), ["--shuffle", 1], 0),
    "revoked": (days(STOP) + HOT, ["--after", "watch"], 6),
    "margin": (days(80), ["--forecast", "previous-day"], 0),
    "infeasible": ([{"id": "cold", "values": [150] * 4}, *days(80)], [], 4),
    "rolling": (days(80), ["--rule", "rolling"], 0),
    "collecting": (days(5), [], 3),
}


@pytest.fixture(params=[*RUNS, "format-1/plain", "format-1/margin"])
def folder(request, cli, small, tmp_path):
    if request.param not in RUNS:
        return shutil.copytree(ROOT / "tests/fixtures" / request.param, tmp_path / "run")
    profiles, flags, status = RUNS[request.param]
    assert cli("replay", write_wide(tmp_path / "d.csv", profiles), *small, *flags, "--out", "run").status == status
    assert cli("verify", "run").status == status
    return tmp_path / "run"


def edits(value, rng, path=""):
    """The value with one field changed, for each field in turn. Of a list, one seeded item stands for all."""
    if isinstance(value, dict):
        for key, inner in value.items():
            for place, changed in edits(inner, rng, f"{path}.{key}".lstrip(".")):
                yield place, value | {key: changed}
    elif isinstance(value, list):
        yield path, value[1:] if value else ["alarm"]
        if value:
            index = rng.randrange(len(value))
            for place, changed in edits(value[index], rng, path):
                yield place, [*value[:index], changed, *value[index + 1 :]]
    elif isinstance(value, bool):
        yield path, not value
    elif isinstance(value, str):
        others = {"certified": "revoked", "revoked": "certified", "infeasible": "failed", "collecting": "solving"}
        yield path, others.get(value, value[:-1] + ("8" if value.endswith("9") else "9"))
    else:
        yield path, 1 if value is None else value + 1


def is_caught(folder, place):
    _, faults, unchecked = verify_folder(folder)
    return bool(faults) or any(f"{place}.".startswith(f"{name}.") for name in unchecked)


def test_every_edit_of_a_field_or_a_file_fails_or_is_named_as_unchecked(folder):
    rng, missed = random.Random(1), []
    originals = {path: path.read_text() for path in sorted(folder.iterdir()) if path.suffix != ".xlsx"}
    document = json.loads(originals[folder / "result.json"])
    for place, changed in edits(document, rng):
        (folder / "result.json").write_text(json.dumps(changed))
        if not is_caught(folder, place):
            missed.append(place)
    for path, text in originals.items():
        (folder / "result.json").write_text(originals[folder / "result.json"])
        digits = [index for index, letter in enumerate(text) if letter in "12345678" and text[index - 1] in ',"> ']
        for index in rng.sample(digits, 3) if path.name != "result.json" else ():
            path.write_text(f"{text[:index]}9{text[index + 1 :]}")
            if not is_caught(folder, path.name):
                missed.append(f"{path.name} at {index}")
        path.write_text(text)
    assert missed == []
    if document["format"] > 1:
        assert set(verify_folder(folder).unchecked) <= {"schedule.lower_bound", "infeasibility"}


@pytest.mark.parametrize("name", ["journal.jsonl", "report.html", "schedule.csv", "schedule.xlsx", "profiles.csv"])
def test_a_missing_file_is_a_fault(cli, small, tmp_path, name):
    cli("replay", write_wide(tmp_path / "d.csv", days(80)), *small, "--out", "run")
    (tmp_path / "run" / name).unlink()
    ran = cli("verify", "run")
    assert ran.status == 1 and name in ran.out


def test_a_workbook_is_held_to_its_values_whoever_packed_it(cli, small, tmp_path):
    cli("replay", write_wide(tmp_path / "d.csv", days(80)), *small, "--out", "run")
    path = tmp_path / "run" / "schedule.xlsx"
    book = openpyxl.load_workbook(path)
    book.save(path)
    _, faults, unchecked = verify_folder(path.parent)
    assert faults == [] and "all but the values in schedule.xlsx" in unchecked
    for sheet, cell in (("Schedule", "E3"), ("About", "B1"), ("Starts and stops", "A2")):
        was, book[sheet][cell] = book[sheet][cell].value, 7
        book.save(path)
        assert verify_folder(path.parent).faults == ["schedule.xlsx is not what the journal gives"]
        book[sheet][cell] = was
    path.write_bytes(path.read_bytes()[:300])
    assert "schedule.xlsx cannot be read" in verify_folder(path.parent).faults[0]


def test_a_solve_vouches_for_its_workbook_and_for_no_other(cli, small, tmp_path):
    for name, level, status in (("met", 50, 0), ("short", 150, 4)):
        (tmp_path / "d.json").write_text(json.dumps([level] * 4))
        assert cli("solve", "--demand", "d.json", *small, "--out", name).status == cli("verify", name).status == status
    shutil.copy(tmp_path / "met/schedule.xlsx", tmp_path / "short")
    assert verify_folder(tmp_path / "short").faults == ["schedule.xlsx does not belong to this result"]
    shutil.copy(tmp_path / "short/best-effort.xlsx", tmp_path / "met/schedule.xlsx")
    assert verify_folder(tmp_path / "met").faults == ["schedule.xlsx is not the schedule in result.json"]


def test_a_folder_of_format_1_names_what_it_cannot_show(cli):
    answer = cli("verify", ROOT / "tests/fixtures/format-1/margin", "--json").json
    assert answer["verified"] and answer["past"] and {"since", "schedule.for", "caveats"} <= set(answer["unchecked"])
