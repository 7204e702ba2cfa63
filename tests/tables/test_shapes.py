"""The same kinds of file from other tools, with other names."""

import json
import random

import pytest

from fuzzycast_service.tables.findings import TableError
from fuzzycast_service.tables.series import order
from tests.support.series import seconds
from tests.support.tables import CLEAN, TIMES, VALUES, open_table, read, values, write

SITES = {"north": 0, "south": 50_000, "west": -70_000}
PANEL = {site: [(time, round(value + level, 2)) for time, value in CLEAN] for site, level in SITES.items()}
STAMP = {time.timestamp(): f"{time:%F %T}" for time in TIMES}


def series_of(content, **options):
    with open_table(content, **options) as table:
        assert table.findings.problems == []
        return {series.key: [(row.time, row.value) for row in series] for series in table.series}


def long(header, row, arrange=lambda rows: rows):
    rows = [(site, time, value) for site, readings in PANEL.items() for time, value in readings]
    return (
        header
        + "\n"
        + "".join(row.format(site=s, t=STAMP[t], v=v, unix=int(t)) + "\n" for s, t, v in arrange(rows))
    )


def by_time(rows):
    return sorted(rows, key=lambda row: row[1])


def shuffled(rows):
    return random.Random(1).sample(rows, len(rows))


def table_of(site, header="when,kW"):
    return header + "\n" + "".join(f"{STAMP[time]},{value}\n" for time, value in PANEL[site])


PANELS = {
    "blocks": long("Ort,Zeit,Leistung", "{site},{t},{v}"),
    "interleaved": long("at,where,kW,unit", "{t},{site},{v},kW", by_time),
    "shuffled": long("kW,stamp,zone", "{v},{unix},{site}", shuffled).replace("stamp", "timestamp"),
    "newest first": long("at,where,kW", "{t},{site},{v}", lambda rows: rows[::-1]),
    "json lines": long("", '{{"at": "{t}", "tags": {{"room": "{site}"}}, "value": {v}}}', by_time),
    "stacked under titles": "\n".join(f"{site}\n{table_of(site)}" for site in SITES),
    "stacked under comments": "".join(f"# {site}\n{table_of(site)}" for site in SITES),
    "stacked with a name each": "".join(table_of(site, f"when,{site}") for site in SITES),
    "a column for each time": "plant,"
    + ",".join(STAMP.values())
    + "\n"
    + "".join(
        f"{site},{','.join(str(value) for _, value in readings)}\n" for site, readings in PANEL.items()
    ),
    "a reply of pairs": json.dumps(
        [
            {"target": site, "datapoints": [[v, int(t)] for t, v in readings]}
            for site, readings in PANEL.items()
        ]
    ),
    "a reply of columns and rows": json.dumps(
        {
            "results": [
                {
                    "series": [
                        {"tags": {"host": s}, "columns": ["time", "mean"], "values": r}
                        for s, r in PANEL.items()
                    ]
                }
            ]
        }
    ),
}


@pytest.mark.parametrize("shape", PANELS)
def test_series_are_told_apart(shape):
    assert series_of(PANELS[shape]) == PANEL


def test_several_columns_make_a_key_and_series_can_be_picked():
    rows = [
        f"{STAMP[t]},{shop},{item},{'xy'[shop]},{v + shop}"
        for t, v in CLEAN
        for shop in (0, 1)
        for item in ("tea", "jam")
    ]
    text = "at,branch,product,region,value\n" + "\n".join(rows)
    assert list(series_of(text)) == ["tea/x", "jam/x", "tea/y", "jam/y"]
    assert list(series_of(text, split_by="branch,product", series="1/*, 0/TEA")) == [
        "0/tea",
        "1/tea",
        "1/jam",
    ]
    with pytest.raises(TableError, match="no series 'milk'"):
        open_table(text, series="milk")


@pytest.mark.parametrize("arrange", [list, by_time], ids=["blocks", "interleaved"])
def test_sensors_that_never_share_a_time_are_told_apart(arrange):
    chance = random.Random(2)
    rows = [
        (name, t + chance.randrange(9_000), level + chance.random())
        for name, level in (("a", 20), ("b", 55))
        for t, _ in CLEAN
    ]
    found = series_of(
        "what,changed,state\n".replace("changed", "ts")
        + "".join(f"{n},{t:.0f},{v}\n" for n, t, v in arrange(rows))
    )
    assert {key: len(readings) for key, readings in found.items()} == {"a": 60, "b": 60}


def test_a_word_that_only_bears_on_the_value_is_no_key():
    chance = random.Random(3)
    text = write(
        "time,weather,sales", lambda t, v: f"{t:%F %T},{(w := chance.choice(['sun', 'rain']))},{100 * len(w)}"
    )
    assert list(series_of(text)) == [""]
    with open_table(text, features="weather") as table:
        assert {row.features["weather"] for row in table.series[0]} == {"sun", "rain"}


def test_a_long_file_is_sorted_in_runs_and_a_wrong_year_stays_in_its_place(monkeypatch):
    monkeypatch.setattr(order, "_RUN_ROWS", 16)
    header, *lines = write().splitlines(keepends=True)
    assert read(header + "".join(shuffled(lines))) == CLEAN
    assert values(header + "".join(lines).replace(lines[20], lines[20].replace("2024", "2042", 1))) == VALUES


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        ("1.5 -200 3 -200 1400", {}, [1.5, None, 3, None, 1400]),
        ("12 -9999.0 -3", {}, [12, None, -3]),
        ("10 350 999 999", {}, [10, 350, None, None]),
        ("-180 -200 150 -200", {}, [-180, -200, 150, -200]),
        ("850 999 1200 999", {}, [850, 999, 1200, 999]),
        ("1 2 -999", {"missing": "none"}, [1, 2, -999]),
        ("1 -1 M 0", {"missing": "-1,M"}, [1, None, None, 0]),
        ("950W 1.25kW 2kW", {}, [950, 1250, 2000]),
        ("<0.4 3 >10", {}, [0.2, 3, 10]),
    ],
)
def test_codes_units_and_limits(cells, options, expected):
    assert values("value\n" + cells.replace(" ", "\n"), **options) == expected


AUTUMN = ["01:30", "02:00", "02:30", "02:00", "02:30", "03:00"]


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize(
    ("name", "options"),
    [("time", {"timezone": "Europe/Berlin"}), ("Zeit [Europe/Vienna]", {}), ("t (CET/CEST)", {})],
)
def test_the_hour_that_comes_twice(name, options, backwards):
    rows = [f"2024-10-27 {clock},{row}\n" for row, clock in enumerate(AUTUMN)][:: -1 if backwards else 1]
    assert read(f"{name},v\n" + "".join(rows), **options) == [
        (seconds("2024-10-26T23:30") + 1800 * row, row) for row in range(6)
    ]


def test_times_with_offsets_keep_them_and_an_unknown_zone_is_refused():
    assert read(write(row="{t:%FT%T}Z,{v}"), timezone="Asia/Tokyo") == CLEAN
    with pytest.raises(TableError, match="no time zone"):
        open_table(write(), timezone="Europe/Atlantis")


@pytest.mark.parametrize(
    ("header", "row", "first", "step"),
    [
        ("Datum," + ",".join(f"H{hour}" for hour in range(1, 25)), "2024-03-0{}", "2024-03-01", 3600),
        (
            "day," + ",".join(f"{m // 60:02}:{m % 60:02}" for m in range(0, 1440, 30)),
            "2024-03-0{}",
            "2024-03-01",
            1800,
        ),
        ("Jahr,Q1,Q2,Q3,Q4", "202{}", "2021-01-01", 90 * 86_400),
    ],
    ids=["hours", "half hours", "quarters"],
)
def test_a_column_for_each_part_of_a_day_or_year(header, row, first, step):
    width = header.count(",")
    rows = [",".join([row.format(n + 1), *(f"{n * width + i}.5" for i in range(width))]) for n in range(3)]
    found = read("\n".join([header, *rows]))
    assert [value for _, value in found] == [i + 0.5 for i in range(3 * width)]
    assert [time for time, _ in found[:2]] == [seconds(first), seconds(first) + step]


@pytest.mark.parametrize(
    ("header", "row", "options"),
    [
        ("MESS_DATUM,temp", "{t:%Y%m%d%H},{v}", {}),
        ("yr,jday,hhmm,temp", "{t:%Y},{t:%j},{t:%H%M},{v}", {}),
        ("a,b,c,temp", "{t:%Y},{t:%j},{t:%H:%M},{v}", {"time": "a,b,c"}),
        ("# A station\n# and its data", "{t.year} {t.month} {t.day} {t.hour} {v}", {}),
    ],
)
def test_times_in_parts_and_under_any_name(header, row, options):
    assert read(write(header, row), **options) == CLEAN


def test_a_series_with_an_empty_key_is_named_by_another_column():
    days = ",".join(f"2024-03-{day:02}" for day in range(1, 21))
    rows = [f"{place},{','.join(['5'] * 20)}" for place in (",Chad", "Yukon,Canada", "Quebec,Canada")]
    with open_table("\n".join([f"state,country,{days}", *rows])) as table:
        assert [series.key for series in table.series] == ["Chad", "Yukon/Canada", "Quebec/Canada"]
