import pytest

from fuzzycast_service.tables.findings import TableError
from fuzzycast_service.tables.series.delivery import Delivery
from fuzzycast_service.tables.series.series import Row
from fuzzycast_service.tables.series.stream_names import stream_name

UNTIMED = [Row(line, None, float(line % 3), None) for line in range(1_200)]
TIMED = [row._replace(time=60.0 * row.line) for row in UNTIMED]


def bookmarks_after(rows, salt=""):
    return {batch.source: batch.position for batch in Delivery("a", salt).batches(rows)}


def still_to_send(rows, bookmarks, last=None, salt=""):
    delivery = Delivery("a", salt)
    delivery.resume(rows, bookmarks, {"seq": 1, "last": last})
    return [row for batch in delivery.batches(rows) for row in batch.rows]


def test_the_ids_that_streams_have_stored_keep_their_meaning():
    (batch,) = Delivery("a").batches([Row(2, 60.0, 1.5, None), Row(3, None, None, None)])
    assert batch.position == "v1 2 {0} {0} {1}".format(*batch.ids)
    assert batch.ids == ["398d7d3534300385", "694c268be2b0b778"]


@pytest.mark.parametrize("sent", [1, 500, 777, 1_200])
def test_a_second_run_starts_where_the_first_ended(sent):
    assert still_to_send(UNTIMED, bookmarks_after(UNTIMED[:sent])) == UNTIMED[sent:]


def test_a_growing_file_keeps_one_bookmark():
    bookmarks = bookmarks_after(UNTIMED[:10])
    delivery = Delivery("a")
    delivery.resume(UNTIMED, bookmarks, {"seq": 10, "last": None})
    assert {batch.source for batch in delivery.batches(UNTIMED)} == bookmarks.keys()


def test_a_last_line_that_was_half_written_does_not_start_the_file_over():
    torn = [*UNTIMED[:700], UNTIMED[700]._replace(value=99.0)]
    assert still_to_send(UNTIMED, bookmarks_after(torn)) == UNTIMED[700:]


@pytest.mark.parametrize(
    ("rows", "count", "is_behind"), [(UNTIMED, 40, True), (UNTIMED, 9, False), (TIMED, 1, True)]
)
def test_a_telling_start_shows_that_a_pipe_is_still_behind(rows, count, is_behind):
    delivery = Delivery("a")
    delivery.resume(rows[:count], bookmarks_after(rows) | {"someone else's": "x"}, {"seq": 1, "last": None})
    assert delivery.is_behind is is_behind


def test_another_file_is_sent_whole():
    assert still_to_send(UNTIMED[1:], bookmarks_after(UNTIMED)) == UNTIMED[1:]


def test_an_overlapping_export_is_sent_from_after_the_streams_last_sample():
    last = {"time": "1970-01-01T10:00:00Z", "value": 0.0}
    assert still_to_send(TIMED[400:], {}, last) == TIMED[601:]
    assert still_to_send(TIMED[400:], {}, last | {"value": 5.0}) == TIMED[400:]


def test_with_a_salt_every_row_is_new():
    assert still_to_send(UNTIMED, bookmarks_after(UNTIMED), salt="x") == UNTIMED
    assert bookmarks_after(UNTIMED, "x").keys().isdisjoint(bookmarks_after(UNTIMED))


def test_keys_give_valid_and_distinct_names():
    keys = ["north", "a b", "a-b", "a/b", "東京", "大阪", "../x", "x" * 300]
    names = [stream_name("shops", key) for key in keys]
    assert names[0] == "shops.north" and len(set(names)) == len(keys)
    assert all(name.isascii() and name.replace("-", "").replace(".", "").isalnum() for name in names)
    with pytest.raises(TableError, match="over 200"):
        stream_name("s" * 199, "north")
