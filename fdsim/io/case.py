"""Case files. Their keys are the Python keywords, read from the same definitions."""

import dataclasses
import inspect
import re
import tomllib
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from fdsim._checks import choice
from fdsim._records import TYPES
from fdsim.analyses import limits
from fdsim.analyses.factors import stability_factors
from fdsim.analyses.relaxation import relax
from fdsim.errors import InputError
from fdsim.io.files import FilePath, decode
from fdsim.materials.base import Material
from fdsim.problems.base import Problem

_LARGEST_FILE = 1_000_000  # bytes
_ANALYSES: list[Callable[..., Any]] = [
    limits.factor_of_safety,
    limits.collapse_pressure,
    limits.blowout_pressure,
    limits.gravity_factor,
    stability_factors,
    relax,
]


@dataclasses.dataclass(frozen=True)
class Case:
    problem: Problem
    analysis: Callable[..., Any]
    options: dict[str, Any]


def read_case(path: FilePath) -> Case:
    try:
        tables = _lower_case_keys(_parse(Path(path)))
        for name, table in tables.items():
            if not isinstance(table, dict):
                raise InputError(f"{name} must be under one [problem], [ground] or [analysis] heading")
            choice("table", name, ("problem", "ground", "analysis"))
        ground = _build("ground", "model", Material, tables)
        problem = _build("problem", "type", Problem, tables, ground=ground)
        return Case(problem, *_analysis(tables.get("analysis", {}), Path(path).parent))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _parse(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None
    if len(data) > _LARGEST_FILE:
        raise InputError(f"it is larger than {_LARGEST_FILE:,} bytes, so it is not a case file")
    text = "\n".join(decode(data).splitlines()).replace("\xa0", " ").removesuffix("\x1a")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        found = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1 if found else -1].strip()[:80]
        raise InputError(
            f"it is not valid TOML: {error}, in {line!r}. "
            'Numbers take a decimal point and no unit, and text takes "straight quotes"'
        ) from None


def _lower_case_keys(table: dict[str, Any]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in table.items():
        name = re.sub(r"[\s-]+", "_", key.strip().lower())
        if name in result:
            raise InputError(f"{name} is given twice")
        result[name] = _lower_case_keys(value) if isinstance(value, dict) else value
    return result


def _word(value: Any) -> Any:
    return re.sub(r"[\s_]+", "-", value.strip().lower()) if isinstance(value, str) else value


def _require_known(table: str, keys: Iterable[str], known: Iterable[str]) -> None:
    options = list(known)
    for key in keys:
        choice(f"[{table}] key", key, options)


def _build(table: str, selector: str, base: type, tables: dict[str, Any], **given: Any) -> Any:
    values = dict(tables.get(table, {}))
    kinds = {name: cls for name, cls in TYPES.items() if issubclass(cls, base)}
    if selector not in values:
        raise InputError(f"[{table}] needs a {selector}, one of: {', '.join(kinds)}")
    cls = kinds[choice(f"[{table}] {selector}", _word(values.pop(selector)), kinds)]
    fields = [field for field in dataclasses.fields(cls) if field.name not in given]
    _require_known(table, values, (field.name for field in fields))
    missing = [field.name for field in fields if field.default is dataclasses.MISSING and field.name not in values]
    if missing:
        raise InputError(f"[{table}] needs {' and '.join(missing)}")
    try:
        return cls(**values, **given)
    except InputError as error:
        raise InputError(f"[{table}] {error}") from None


def _analysis(table: dict[str, Any], folder: Path) -> tuple[Callable[..., Any], dict[str, Any]]:
    analyses = {function.__name__.replace("_", "-"): function for function in _ANALYSES}
    options = {key: value if key == "checkpoint" else _word(value) for key, value in table.items()}
    if "type" not in options:
        raise InputError(f"[analysis] needs a type, one of: {', '.join(analyses)}")
    function = analyses[choice("[analysis] type", options.pop("type"), analyses)]
    known = list(inspect.signature(function).parameters)[1:]
    _require_known("analysis", options, limits.Options.__annotations__ if known == ["options"] else known)
    if isinstance(options.get("checkpoint"), str):
        options["checkpoint"] = folder / Path(options["checkpoint"]).expanduser()
    return function, options
