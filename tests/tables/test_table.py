"""What the reader asks, reports and refuses."""

import contextlib
import gzip
import io
import json
import tracemalloc
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fuzzycast_service.tables.findings import TableError
from fuzzycast_service.tables.options import DateOrder, DecimalMark, ReadOptions
from fuzzycast_service.tables.table import Table
from tests.support.tables import CLEAN, VALUES, open_table, read, values, workbook, write

HEADER, *LINES = write().splitlines(keepends=True)
WEATHER = write("time,load,Wind Speed,holiday", "{t:%F %T},{v},{t.hour},false")


def refusal(content, **options):
    with pytest.raises(TableError) as raised:
        open_table(content, **options).close()
    return raised.value


def with_line(number, line):
    lines = [HEADER, *LINES]
    lines[number - 1] = f"{line}\n"
    return "".join(lines)


def test_it_asks_which_of_several_columns_is_the_value():
    error = refusal(WEATHER)
    assert (error.option, error.choices) == ("value", ["load", "Wind Speed"])
    assert error.explain("--{}".format).endswith("Set --value to one of: 'load', 'Wind Speed'.")


@pytest.mark.parametrize("name", ["load", "LOAD", " Load ", "2"])
def test_a_column_is_named_loosely_or_by_position(name):
    assert read(WEATHER, value=name) == CLEAN


def test_an_unknown_column_is_answered_with_the_known_ones():
    error = refusal(WEATHER, value="load", features="rain")
    assert (error.option, error.choices) == ("features", ["time", "load", "Wind Speed", "holiday"])


@pytest.mark.parametrize(
    ("features", "first"),
    [(None, None), ("all", {"Wind Speed": 0}), ("wind_speed,holiday", {"Wind Speed": 0, "holiday": 0})],
)
def test_features_are_read_when_asked_for(features, first):
    with open_table(WEATHER, value="load", features=features) as table:
        assert next(iter(table.series[0])).features == first


def test_the_features_of_json_samples_are_kept_as_they_come_and_go():
    text = '{"value": 1, "features": {"a": 5}}\n{"value": NaN, "features": {"b": 6}}\n'
    with open_table(text) as table:
        rows = [(row.value, row.features) for row in table.series[0]]
    assert rows == [(1, {"a": 5, "b": None}), (None, {"a": None, "b": 6})]


def test_a_column_that_starts_with_a_long_gap_is_found():
    assert values("site,kW\n" + "a,NA\n" * 500 + "a,7\n" * 100) == [None] * 500 + [7] * 100


def test_a_temperature_named_t_is_not_taken_for_the_time():
    assert read(write("T,value", "{t.hour},{v}")) == [(None, value) for value in VALUES]


def test_dates_that_never_show_their_order_need_the_option():
    text = "date,value\n01/02/2024,1\n01/03/2024,2\n"
    error = refusal(text)
    assert (error.option, error.choices) == ("date_order", ["dmy", "mdy"])
    assert "'01/02/2024' on line 2" in error.cause
    assert read(text, date_order=DateOrder.DMY) == read("2024-02-01,1\n2024-03-01,2\n")
    assert read(text, date_order=DateOrder.MDY) == read("2024-01-02,1\n2024-01-03,2\n")


def test_one_date_far_down_settles_the_order():
    minutes = "".join(f"02/01/2024 {i // 60}:{i % 60:02},1\n" for i in range(1000))
    assert read(minutes + "13/01/2024 0:00,2\n")[0] == read("2024-01-02,1\n")[0]


def test_short_dates_that_may_start_with_the_year_need_the_option():
    text = "".join(f"24/01/{day:02},{day}\n" for day in range(1, 29))
    assert "ymd" in refusal(text).choices
    assert read(text, date_order=DateOrder.YMD)[-1] == read("2024-01-28,28\n")[0]


@pytest.mark.parametrize("text", ["a;value\nx;1.234\nx;987\n", 'a,value\nx,"1,234"\nx,"5,678"\n'])
def test_numbers_that_never_show_their_decimal_mark_need_the_option(text):
    error = refusal(text)
    assert (error.option, error.choices) == ("decimal", ["point", "comma"])
    assert {values(text, decimal=mark)[0] for mark in DecimalMark} == {1.234, 1234}


def test_the_decimal_mark_is_settled_far_down_or_by_a_neighbour_or_by_commas_between_cells():
    assert values("a;value\n" + "x;1.234\n" * 999 + "x;1.234,5\n")[0] == 1234
    assert values("rain;value\n0,5;1.234\n") == [1234]
    assert values("a,value\nx,1.234\n") == [1.234]


def test_a_guessed_code_page_is_noted_and_can_be_overruled():
    content = write("time,Łódź").encode("cp1250")
    with open_table(content) as table:
        assert [note.option for note in table.findings.notes] == ["encoding"]
    for options in ({"encoding": "windows-1250"}, {"value": "łódź"}):
        with open_table(content, **options) as table:
            assert table.columns.names == ["time", "Łódź"]


@pytest.mark.parametrize("line", [2, 30, 61])
@pytest.mark.parametrize("cell", ["about 12", "#DIV/0!", "inf", "1e200", "1_0", "10²", "1.2.3"])
def test_a_bad_value_is_reported_and_counts_as_missing(line, cell):
    time = LINES[line - 2].split(",")[0]
    with open_table(with_line(line, f"{time},{cell}")) as table:
        ((reported, detail),) = table.findings.problems
        assert reported == line and cell in detail
        assert [row.value for row in table.series[0]] == [*VALUES[: line - 2], None, *VALUES[line - 1 :]]


@pytest.mark.parametrize("line", [2, 30, 61])
@pytest.mark.parametrize(
    "text", ["2024-02-30,1", "soon,1", ",1", "7,1", "2024-01-09,1,234.5", '2024-01-09,"1']
)
def test_a_bad_row_is_reported_and_costs_no_other(line, text):
    with open_table(with_line(line, text)) as table:
        assert [problem.line for problem in table.findings.problems] == [line]
        assert [row.value for row in table.series[0]] == VALUES[: line - 2] + VALUES[line - 1 :]


def test_strict_refuses_a_file_with_one_bad_row():
    assert "Line 9" in refusal(with_line(9, "soon,1"), strict=True).cause


def test_all_problems_are_counted_and_the_first_hundred_kept():
    with open_table("value\n" + "1\n2\n3\nx\n" * 300) as table:
        assert table.findings.problem_count == 300
        assert [problem.line for problem in table.findings.problems] == list(range(5, 405, 4))


def test_dates_in_an_unknown_spelling_are_refused_until_times_are_waived():
    text = write("date,value", "{t.day}. Jänner {t.year},{v}")
    assert refusal(text).option == "time"
    assert values(text, time="none") == VALUES


def test_a_clock_that_steps_back_an_hour_is_not_sorted():
    minutes = [*range(0, 180, 5), *range(120, 300, 5)]
    rows = "".join(
        f"2024-10-27 {minute // 60}:{minute % 60:02},{row}\n" for row, minute in enumerate(minutes)
    )
    with open_table(HEADER + rows) as table:
        assert [row.value for row in table.series[0]] == list(range(len(minutes)))
        assert "steps back once" in table.findings.notes[0].text


def test_a_long_file_is_split_by_a_column_and_each_part_keeps_its_own_direction():
    lines = [f"north,{a}south,{b}" for a, b in zip(LINES, reversed(LINES), strict=True)]
    with open_table("site," + HEADER + "".join(lines), split_by="site") as table:
        series = {series.key: [(row.time, row.value) for row in series] for series in table.series}
    assert series == {"north": CLEAN, "south": CLEAN}


def test_a_sheet_is_chosen_by_name():
    content = workbook(first=[["value"], [1]], second=[["value"], [2]])
    assert (values(content), values(content, sheet="Second")) == ([1], [2])
    assert refusal(content, sheet="third").choices == ["first", "second"]


def padded_workbook(padded, megabytes):
    file = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook(data=[["value"], [1]]))) as plain,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive,
    ):
        for part in plain.namelist():
            archive.writestr(part, plain.read(part) + b"<c/>" * (megabytes << 18) * (padded in part))
    return file.getvalue()


REFUSED = {
    "is empty": lambda: b"",
    "header but no rows": lambda: HEADER,
    "No column holds numbers": lambda: "name,town\nAda,London\nBo,Lund\n",
    "holds no numbers": lambda: "time,value\n2024-01-01,\n",
    "longer than 100,000 characters": lambda: "value\n1\n" + "9" * 200_000,
    "more than 2,000 columns": lambda: "1," * 3000,
    "unpacks to more than": lambda: gzip.compress(b"1\n" * 2**25, 1),
    "not a readable xlsx, zip or gzip": lambda: gzip.compress(b"value\n1\n" * 99)[:-12],
    "old or password-protected Excel": lambda: b"\xd0\xcf\x11\xe0" + bytes(100),
    "not text": lambda: bytes(range(256)) * 10,
    "cut short": lambda: '[\n {\n  "value": 1\n }\n',
    "not a readable xlsx": lambda: workbook(data=[[1]])[:-200],
    "MB of text and styles": lambda: padded_workbook("styles", 33),
    "a row of over": lambda: padded_workbook("sheet1", 3),
    "far more room": lambda: json.dumps(dict.fromkeys(map(str, range(1_999)), 1)) + "\n{}" * 9_000,
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_its_cause(cause):
    assert cause in refusal(REFUSED[cause]()).cause


PIECES = [*',;\t"\n\n {}[]:-/.', "1", "12,5", "2024-01-31", "1/2/24", "10:30", "NA", "time", "year", "month"]
PIECES += ["value", '{"value":', "1e999", "\x00", "é", "Jan", "9" * 30, "\r", "\ufeff", "²", "٣"]


@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from(PIECES), max_size=40).map("".join) | st.binary(max_size=60))
def test_any_content_is_read_or_cleanly_refused(content):
    with contextlib.suppress(TableError), open_table(content) as table:
        assert sum(len(list(series)) for series in table.series) == table.row_count > 0


def test_memory_does_not_grow_with_the_length_even_when_reversing(tmp_path):
    def peak(rows):
        path = tmp_path / "long.csv"
        path.write_text("time,value\n" + "".join(f"{1_800_000_000 - i},{i}.5\n" for i in range(rows)))
        tracemalloc.start()
        with path.open("rb") as file, Table(file, ReadOptions()) as table:
            assert next(iter(table.series[0])).value == rows - 0.5
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    assert peak(24_000) < 1.3 * peak(8_000)
