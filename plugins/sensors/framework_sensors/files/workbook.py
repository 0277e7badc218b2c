"""An Excel workbook as lines of tab-separated text, so that every text format can be saved as one."""

import datetime
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path

from framework import InputError
from framework_sensors.files.content import check_unpacked, read_start, remembered
from framework_sensors.files.extras import import_extra

_MAX_SHEETS = 4 * 2**30  # bytes, unpacked
_MAX_HELD = 2**28  # of the parts that are held in memory, such as shared text
_MAX_ROWS = 2**20  # Excel's own limit


@remembered
def is_workbook(path: Path) -> bool:
    if not read_start(path).startswith(b"PK\x03\x04"):
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            return "xl/workbook.xml" in archive.namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return False


def _text(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, str):
        return " ".join(value.split())
    return "" if value is None else str(value)


def workbook_lines(path: Path, others: list[str]) -> Iterator[tuple[str, float]]:
    """The rows of the first sheet that has any, each with the share read. Later sheets go to `others`."""
    openpyxl = import_extra("openpyxl", "xlsx", path)
    with zipfile.ZipFile(path) as archive:
        sizes = {part.filename: part.file_size for part in archive.infolist()}
    held = sum(size for name, size in sizes.items() if not name.startswith(("xl/worksheets/", "xl/media/")))
    check_unpacked(path, sum(sizes.values()), path.stat().st_size, _MAX_SHEETS)
    check_unpacked(path, held, held, _MAX_HELD)
    with path.open("rb") as file:  # given a name, openpyxl would judge by its ending
        try:
            with warnings.catch_warnings(action="ignore"):  # of styles, which do not matter here
                book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            sheets = [(sheet, sheet.max_row or _MAX_ROWS) for sheet in book.worksheets]
            for sheet, _ in sheets:
                sheet.reset_dimensions()  # some programs state them wrongly
            sheets = [entry for entry in sheets if next(entry[0].iter_rows(), None) is not None]
            others += [sheet.title for sheet, _ in sheets[1:]]
            for sheet, count in sheets[:1]:
                width = 0  # a row ends at its last value, so short ones are filled up
                for number, row in enumerate(sheet.iter_rows(max_row=_MAX_ROWS, values_only=True), 1):
                    width = max(width, len(row))
                    yield "\t".join(map(_text, row)) + "\t" * (width - len(row)), min(1, number / count)
        except Exception as error:
            raise InputError(f"{path} is a damaged workbook ({error}). Save it again, or as CSV.") from error
