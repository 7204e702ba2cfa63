"""What a user can say about a file. Each field is an option of the commands and of the import route."""

from dataclasses import dataclass, fields
from enum import StrEnum
from typing import Annotated, Any, NamedTuple, get_args


class DateOrder(StrEnum):
    DMY = "dmy"
    MDY = "mdy"
    YMD = "ymd"


class DecimalMark(StrEnum):
    POINT = "point"
    COMMA = "comma"


class Aggregate(StrEnum):
    MEAN = "mean"
    LAST = "last"
    SUM = "sum"
    MAX = "max"
    MIN = "min"
    RATE = "rate"


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """What is None is found from the file."""

    value: Annotated[str | None, "The column to forecast, by name or position from 1; several; or all."] = (
        None
    )
    time: Annotated[str | None, "The time's column, or its columns with commas between, or none."] = None
    features: Annotated[str | None, "Columns that may bear on the value, with commas between, or all."] = None
    split_by: Annotated[str | None, "The columns that say which series each row belongs to, or none."] = None
    series: Annotated[str | None, "The series to read, with commas between; * matches any text."] = None
    missing: Annotated[str | None, "What stands for a missing reading, such as -999,-200; or none."] = None
    timezone: Annotated[str | None, "The clock of times that have no offset, such as Europe/Berlin."] = None
    aggregate: Annotated[Aggregate | None, "How the rows of one time, or of one step, make a reading."] = None
    step: Annotated[str | None, "The time between readings, such as 5min, 1d or 1mo."] = None
    date_order: Annotated[DateOrder | None, "The order of day, month and year in 01/02/2024."] = None
    decimal: Annotated[DecimalMark | None, "The decimal mark."] = None
    delimiter: Annotated[str | None, "What separates cells: a character, or tab or space."] = None
    encoding: Annotated[str | None, "The text's encoding, such as cp1250."] = None
    sheet: Annotated[str | None, "The workbook's sheet, or the zip archive's file."] = None
    strict: Annotated[bool, "Refuse a file that has any bad row."] = False


class Option(NamedTuple):
    name: str
    default: Any
    type: Any
    help: str


OPTIONS = [Option(field.name, field.default, *get_args(field.type)) for field in fields(ReadOptions)]
