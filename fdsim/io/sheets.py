"""The cells of a CSV or xlsx file, as people save them."""

import csv
import io
import math
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

from fdsim.errors import InputError
from fdsim.io.files import decode, read_bytes

LARGEST_FILE, _LARGEST_UNPACKED, _MOST_MERGED, _WIDEST = 20_000_000, 100_000_000, 500_000, 1000
DELIMITERS = ",;\t|"

Rows = list[tuple[int, list[Any]]]  # each with its number in the file; empty cells are "", and empty rows left out


def readings(path: Path, encoding: str | None) -> dict[str, Rows]:
    """A workbook's sheets by name, or a text's rows for each delimiter that it might have."""
    data = read_bytes(path, LARGEST_FILE)
    if data.startswith(b"PK\x03\x04"):
        return _sheets(data)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("it is an old xls file, or a workbook with a password. Save it as xlsx or CSV")
    text = decode(data, encoding, has_names=True).removesuffix("\x1a")
    if "\0" in text:
        raise InputError("it is neither text nor an xlsx workbook")
    return {delimiter: _split(text, delimiter) for delimiter in DELIMITERS if delimiter in text or delimiter == ","}


def _split(text: str, delimiter: str) -> Rows:
    reader, rows, start = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True), [], 1
    try:
        for cells in reader:
            rows.append((start, [cell.strip().strip("\ufeff\u200b") for cell in cells]))
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"row {start}: {error}. Is a quote left open?") from None
    return [(number, cells) for number, cells in rows if any(cells)]


def _sheets(data: bytes) -> dict[str, Rows]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _require_small(archive)
        with warnings.catch_warnings(action="ignore"):  # about styles that play no part here
            values, formulas = (openpyxl.load_workbook(io.BytesIO(data), data_only=only) for only in (True, False))
    except InputError:
        raise
    except Exception as error:  # its parsers raise errors of many kinds
        raise InputError(f"it is damaged, cut short or no xlsx workbook ({error})") from None
    return {
        sheet.title: _rows(sheet, formulas[sheet.title])
        for sheet in values.worksheets
        if sheet.sheet_state == "visible"
    }


def _require_small(archive: zipfile.ZipFile) -> None:
    from openpyxl.worksheet.cell_range import CellRange

    if sum(member.file_size for member in archive.infolist()) > _LARGEST_UNPACKED:
        raise InputError(f"it unpacks to more than {_LARGEST_UNPACKED:,} bytes")
    texts = (archive.read(name) for name in archive.namelist() if name.endswith(".xml"))
    merged = (found for text in texts for found in re.findall(rb"mergeCell\s+ref=.([A-Z0-9:]+)", text))
    if sum(math.prod(CellRange(each.decode()).size.values()) for each in merged) > _MOST_MERGED:
        raise InputError(f"it has more than {_MOST_MERGED:,} merged cells")


def _rows(sheet: Any, with_formulas: Any) -> Rows:
    # Walking the rows instead would visit every empty cell up to the last one that has a format.
    filled = {place: cell.value for place, cell in sheet._cells.items() if cell.value is not None}
    for place, cell in with_formulas._cells.items():
        if cell.data_type == "f" and place not in filled and sheet._cells[place].data_type not in ("s", "str"):
            filled[place] = Uncomputed(str(cell.value))
    for merged in sheet.merged_cells.ranges:
        if value := filled.get((merged.min_row, merged.min_col)):
            filled |= {(row, merged.min_col): value for row in range(merged.min_row, merged.max_row + 1)}
    rows: dict[int, list[Any]] = {}
    for (row, column), value in sorted(filled.items()):
        if column > _WIDEST:
            raise InputError(f"sheet {sheet.title!r} has more than {_WIDEST} columns")
        cells = rows.setdefault(row, [])
        cells += [""] * (column - 1 - len(cells)) + [value.strip() if type(value) is str else value]
    return [(number, cells) for number, cells in rows.items() if any(cell != "" for cell in cells)]


class Uncomputed(str):
    """A formula that no spreadsheet has yet given a value."""
