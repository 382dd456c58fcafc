"""Writers of small files in operators' formats, and what `profiles` made of one."""

import io
import zipfile
from datetime import UTC, datetime

import pytest

JULY_1 = int(datetime(2024, 7, 1, tzinfo=UTC).timestamp())
HOURS = [100 + hour for hour in range(24)]


def days(ran, unit=None):
    assert ran.status == 0, ran.err
    assert unit in (None, ran.json["unit"])
    return {day["id"]: pytest.approx(day["values"]) for day in ran.json["profiles"]}


def notes(ran):
    return " ".join(ran.json["inferred"])


def refusal(ran):
    assert (ran.status, ran.out) == (2, "")
    return ran.err


def hourly(day="2024-07-01", values=HOURS, header="time,demand_mw"):
    return "\n".join([header, *(f"{day} {hour:02}:00,{value}" for hour, value in enumerate(values))]) + "\n"


def zipped(files, method=zipfile.ZIP_DEFLATED):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return data.getvalue()


def period(points=HOURS, start="2024-07-01T00:00Z", end="2024-07-02T00:00Z", resolution="PT60M"):
    pairs = points.items() if isinstance(points, dict) else enumerate(points, 1)
    body = "".join(f"<Point><position>{n}</position><quantity>{value}</quantity></Point>\n" for n, value in pairs)
    interval = f"<timeInterval><start>{start}</start><end>{end}</end></timeInterval>"
    return f"<Period>{interval}<resolution>{resolution}</resolution>\n{body}</Period>"


def time_series(*periods, curve="A01", unit="MAW", zone="10YES-REE------0"):
    return (
        f'<TimeSeries><businessType>A04</businessType><outBiddingZone_Domain.mRID codingScheme="A01">{zone}'
        f"</outBiddingZone_Domain.mRID><quantity_Measure_Unit.name>{unit}</quantity_Measure_Unit.name>"
        f"<curveType>{curve}</curveType>{''.join(periods or [period()])}</TimeSeries>"
    )


def entsoe(*series, kind="A65", process="A16"):
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<GL_MarketDocument xmlns="urn:iec62325.351:tc57wg16:451-6:generationloaddocument:3:0">'
        f"<type>{kind}</type><process.processType>{process}</process.processType>"
        f"{''.join(series or [time_series()])}</GL_MarketDocument>"
    )


def entry(tag, body="", address=None, related=(), title=""):
    links = "".join(f'<link rel="related" href="{href}"/>' for href in related)
    if address:
        links += f'<link rel="self" href="{address}"/><link rel="up" href="{address.rpartition("/")[0]}"/>'
    return f"<entry>{links}<title>{title}</title><content><espi:{tag}>{body}</espi:{tag}></content></entry>\n"


def reading_type(address=None, **fields):
    fields = {"accumulationBehaviour": 4, "flowDirection": 1, "uom": 72} | fields
    return entry("ReadingType", "".join(f"<espi:{k}>{v}</espi:{k}>" for k, v in fields.items()), address)


def block(values=HOURS, start=JULY_1, seconds=3600, address=None):
    readings = (
        f"<espi:IntervalReading><espi:timePeriod><espi:duration>{seconds}</espi:duration><espi:start>"
        f"{start + n * seconds}</espi:start></espi:timePeriod><espi:value>{value}</espi:value></espi:IntervalReading>\n"
        for n, value in enumerate(values)
    )
    return entry("IntervalBlock", "".join(readings), address)


def meter_reading(point, number, type_address, values=HOURS, **timing):
    address = f"/UsagePoint/{point}/MeterReading/{number}"
    head = entry("MeterReading", "", address, [f"{address}/IntervalBlock", type_address])
    return head + block(values, address=f"{address}/IntervalBlock/1", **timing)


def usage_point(number, title, service=0):
    address = f"/UsagePoint/{number}"
    body = f"<espi:ServiceCategory><espi:kind>{service}</espi:kind></espi:ServiceCategory>"
    return entry("UsagePoint", body, address, [f"{address}/MeterReading"], title)


def local_time(offset=-18000, start="360E2000", end="B40E2000"):
    fields = {"dstEndRule": end, "dstOffset": 3600, "dstStartRule": start, "tzOffset": offset}
    return entry("LocalTimeParameters", "".join(f"<espi:{k}>{v}</espi:{k}>" for k, v in fields.items()))


def feed(*entries):
    return f'<feed xmlns="http://www.w3.org/2005/Atom" xmlns:espi="http://naesb.org/espi">{"".join(entries)}</feed>'


def channel(suffix="E1", unit="kWh", minutes=30, nmi="6001234567"):
    return f"200,{nmi},E1B1Q1,1,{suffix},N1,METER1,{unit},{minutes},"


def meter_day(values=(1.5,) * 48, day="20240701", quality="A", updated="20240705000000"):
    return f"300,{day},{','.join(map(str, values))},{quality},,,{updated},"


def nem12(*records):
    return "\n".join(["100,NEM12,202407050000,MDP,RETAILER", *records, "900"]) + "\n"
