import gzip
import zipfile
from datetime import datetime

import pytest

from streamsizer.demand.decoding import Allowance
from streamsizer.demand.files.formats.archive import archive_files
from streamsizer.demand.profile import DemandError
from tests.demand.files.test_files import workbook
from tests.support.formats import HOURS, days, hourly, notes, refusal, zipped

SHEET = workbook(load=[["Time", "Load (MW)"], *([datetime(2024, 7, 3, hour), 100 + hour] for hour in range(24))])


def test_it_reads_through_folders_gzip_sheets_and_zips_and_names_what_it_leaves_out(read, tmp_path):
    files = {
        "README.txt": "Load for 2024, in 4 files",
        "terms.txt": 'Use "as is, with no warranty.\nVersion 2',
        "stations.csv": "name,height\nNorth,12\nSouth,40\n",
        "__MACOSX/._1.csv": b"\0\5\26\7",
        "july/": "",
        "july/1.csv": hourly(),
        "../2.csv.gz": gzip.compress(hourly("2024-07-02").encode()),
        "3.xlsx": SHEET,
        "more.zip": zipped({"4.csv": hourly("2024-07-04")}),
    }
    ran = read(zipped(files))
    assert days(ran, "MW") == {f"2024-07-0{day}": HOURS for day in range(1, 5)}
    assert "leaving out 'README.txt', 'stations.csv', 'terms.txt'" in notes(ran)
    assert [path.name for path in tmp_path.iterdir()] == ["file.csv"] and not (tmp_path.parent / "2.csv.gz").exists()


def test_one_file_settles_the_order_of_day_and_month_for_all(read):
    content = zipped({"a.csv": hourly("01/07/2024"), "b.csv": hourly("13/07/2024")})
    assert list(days(read(content))) == ["2024-07-01", "2024-07-13"]


def test_files_for_the_same_times_are_chosen_or_added(read):
    content = zipped({"north.csv": hourly(), "south.csv": hourly(values=[5] * 24)})
    assert "--where 'file=north.csv'" in refusal(read(content))
    assert days(read(content, "--where", "file=south.csv")) == {"2024-07-01": [5] * 24}
    assert days(read(content, "--sum-over", "file")) == {"2024-07-01": [value + 5 for value in HOURS]}


def test_files_of_other_things_are_not_taken_for_more_demand(read):
    content = zipped({"load.csv": hourly(), "sun.csv": hourly("2024-07-02", header="time,solar_mw")})
    assert "several tables hold days" in refusal(read(content))
    assert list(days(read(content, "--column", "demand"))) == ["2024-07-01"]
    assert list(days(read(content, "--where", "file=sun.csv"))) == ["2024-07-02"]


def test_sheet_is_refused_where_there_are_no_sheets(read):
    assert list(days(read(zipped({"3.xlsx": SHEET}), "--sheet", "load"))) == ["2024-07-03"]
    for content in (hourly(), zipped({"1.csv": hourly()})):
        assert "leave out --sheet" in refusal(read(content, "--sheet", "load"))


def test_an_ods_file_is_a_spreadsheet_and_not_an_archive(read):
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    rows = ("".join(map(cell.format, line.split(","))) for line in hourly().splitlines())
    table = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    files = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": f'<office:spreadsheet><table:table table:name="a">{table}</table:table></office:spreadsheet>',
    }
    assert days(read(zipped(files))) == {"2024-07-01": HOURS}


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda data: zipped({"inner": data})])
def test_the_size_limit_holds_for_all_that_is_unpacked(pack):
    parts = {name: pack(bytes(400_000)) for name in "abc"}
    assert len(list(archive_files(zipped(parts), "z", Allowance(2 * 2**20)))) == 3
    with pytest.raises(DemandError, match="limit of 1 MiB"):
        list(archive_files(zipped(parts), "z", Allowance(2**20)))


REFUSED = {
    "file.csv/b.csv, line 3: 'oops'": zipped({"a.csv": hourly(), "b.csv": hourly("2024-07-02", [1, "oops"])}),
    "file.csv/b.gz is a damaged gzip": zipped({"a.csv": hourly(), "b.gz": gzip.compress(hourly().encode())[:-9]}),
    "b.csv, line 25": zipped(
        {"a.csv": hourly(), "b.csv": hourly(values=[f"1,{'words ' * 20}"] * 23 + ["1,2,3"], header="t,mw,note")}
    ),
    "damaged zip": zipped({"a.csv": hourly()})[:-30],
    "holds no file of readings, only 'readme.md'": zipped({"readme.md": "Nothing"}),
    "holds no file": zipped({}),
    "nested deeper": zipped({"a": zipped({"b": zipped({"c": zipped({"d": hourly()})})})}),
    "other than deflate": zipped({"a.csv": hourly()}, zipfile.ZIP_BZIP2),
}


@pytest.mark.parametrize("message", REFUSED)
def test_it_refuses(read, message):
    assert message in refusal(read(REFUSED[message]))
