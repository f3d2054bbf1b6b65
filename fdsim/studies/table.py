"""A table with a row for each case."""

import re
from pathlib import Path
from typing import Any

from fdsim._checks import choice
from fdsim.errors import InputError
from fdsim.io.numbers import decimal_marks, read_number
from fdsim.io.sheets import DELIMITERS, Rows, Uncomputed, readings
from fdsim.studies.keys import FLAGS, LABELS, WORDS, Key, has_unit, is_key, key_of, nearest

_HEADER_WITHIN, _MOST_FAULTS = 50, 20
_TRUTHS = dict.fromkeys(("true", "yes", "1"), True) | dict.fromkeys(("false", "no", "0"), False)
_NAMED_VALUES = {"dilation": ("friction",), "to": ("collapse", "blowout")}


def refuse(faults: list[str]) -> None:
    if faults:
        more = [f"and {len(faults) - _MOST_FAULTS} more"] * (len(faults) > _MOST_FAULTS)
        raise InputError("\n  ".join(faults[:_MOST_FAULTS] + more))


def read_table(
    path: Path, sheet: str | None = None, encoding: str | None = None, decimal: str | None = None
) -> tuple[list[tuple[str, dict[Key, Any]]], list[str]]:
    """The values of each row with its place in the file, and the faults of the other rows. Empty cells set nothing."""
    try:
        kind, rows = _chosen(readings(path, encoding), sheet)
        start = _header(rows)[1]
        keys, body = _keys(rows, start), rows[start + 1 :]
        body = [(number, cells) for number, cells in body if not _is_aside(cells, keys, rows[start][1])]
        if not body:
            raise InputError(f"it has no row under its header in row {rows[start][0]}")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    numeric = (
        cell for _, cells in body for key, cell in zip(keys, cells, strict=False) if key and key.field not in WORDS
    )
    marks = decimal_marks(cell for cell in numeric if isinstance(cell, str))
    mark = choice("decimal mark", decimal, ".,") if decimal else next(iter(marks)) if len(marks) == 1 else None
    unquoted = "." if kind == "," and not marks else None  # between commas, a point is the decimal mark
    full = len(body) > 1 and all(len(cells) >= len(keys) for _, cells in body[:-1])
    found, faults = [], []
    for number, cells in body:
        where = f"{path}, row {number}"
        try:
            if kind in DELIMITERS:
                _require_whole(cells, len(rows[start][1]), full and number == body[-1][0])
            found.append((where, _values(keys, cells, mark, unquoted)))
        except InputError as error:
            faults.append(f"{where}: {error}")
    return found, faults


def _header(rows: Rows) -> tuple[float, int]:
    """How well the best row reads as a header, and its index. Any title stands above it."""
    scores = [float(sum(map(is_key, cells))) for _, cells in rows[:_HEADER_WITHIN]]
    if rows and not any(scores):
        scores = [0.1 * sum(bool(nearest(str(cell))) for cell in cells[:20]) for _, cells in rows[:5]]
    return (max(scores), scores.index(max(scores))) if rows else (0, 0)


def _chosen(found: dict[str, Rows], sheet: str | None) -> tuple[str, Rows]:
    if sheet is not None:
        found = {sheet: found[choice("sheet", sheet, found)]}
    scores = {name: _header(rows)[0] for name, rows in found.items()}
    if not any(scores.values()):
        raise InputError("it has no header with names such as cover or su")
    best = max(scores, key=scores.__getitem__)
    if best not in DELIMITERS and len(tables := [name for name, score in scores.items() if score >= 2]) > 1:
        raise InputError(f"the sheets {', '.join(map(repr, tables))} all hold tables: pick one with the option sheet")
    return best, found[best]


def _keys(rows: Rows, start: int) -> list[Key | None]:
    number, header = rows[start]
    for above, cells in rows[:start]:
        filled = [cell for cell in cells if cell != ""]
        if len(filled) > 1 and is_key(filled[0]) and key_of(filled[0], "column").name not in LABELS:
            raise InputError(
                f"row {above} sets {filled[0]} above the header, where it would be ignored. Make it a column"
            )
    keys, faults = [], []
    for cell in header:
        try:
            keys.append(None if cell == "" else key_of(str(cell), "column"))
        except InputError as error:
            faults.append(f"row {number}: {error}")
    refuse(
        faults
        + [f"row {number}: the column {key.name} is given twice" for key in set(keys) if key and keys.count(key) > 1]
    )
    numbering = [str(cells[0]) for _, cells in rows[start + 1 :]]
    if keys[0] is None and numbering in ([str(index + first) for index in range(len(numbering))] for first in (0, 1)):
        for _, cells in rows[start + 1 :]:
            cells[0] = ""  # a data frame's index
    return keys


def _is_aside(cells: list[Any], keys: list[Key | None], header: list[Any]) -> bool:
    """A comment, the header again, or a row of the manual's units."""
    filled = [(key, cell) for key, cell in zip(keys + [None] * len(cells), cells, strict=False) if cell != ""]
    if cells == header or (len(filled) == 1 and str(cells[0]).startswith("# ")):
        return True
    return all(key and isinstance(cell, str) and has_unit(key, cell) for key, cell in filled)


def _require_whole(cells: list[Any], columns: int, last_of_full_rows: bool) -> None:
    if last_of_full_rows and len(cells) < columns:
        raise InputError(f"it has {len(cells)} cells, and every other row has {columns}. Is the file cut short?")
    if any(cells[columns:]):
        raise InputError(f"it has {len(cells)} cells under {columns} columns. Does a number have a decimal comma?")


def _values(keys: list[Key | None], cells: list[Any], mark: str | None, unquoted: str | None) -> dict[Key, Any]:
    values = {}
    for column, (key, cell) in enumerate(zip(keys + [None] * len(cells), cells, strict=False)):
        if cell == "":
            continue
        if key is None:
            raise InputError(f"{cell!r} stands in column {column + 1}, which has no name")
        try:
            values[key] = _value(key, cell, mark or (None if "," in str(cell) else unquoted))
        except InputError as error:
            raise InputError(f"{key.name}: {error}") from None
    if all(key.name in LABELS for key in values) and not all(key.name in LABELS for key in keys if key):
        raise InputError("it has a label but no values. Fill it in, or delete it")
    return values


def _value(key: Key, cell: Any, mark: str | None) -> Any:
    if key.field in WORDS:
        return f"{cell:.15g}" if isinstance(cell, float) else str(cell)
    if isinstance(cell, Uncomputed):
        raise InputError(f"the formula {cell} has no value yet. Open the workbook and save it again")
    text = str(cell).lower()
    if key.field in FLAGS:
        return _TRUTHS[choice("value", text, _TRUTHS)]
    if type(cell) in (int, float):
        return float(cell)
    if not isinstance(cell, str):
        raise InputError(f"{cell} is a date or a truth value, not a number")
    if key.name == "chainage" and (parts := re.fullmatch(r"(\d+)\s*\+\s*(\d{3}([.,]\d+)?)", cell)):
        return 1000 * float(parts[1]) + float(parts[2].replace(",", "."))
    return text if text in _NAMED_VALUES.get(key.field, ()) else read_number(cell, mark)
