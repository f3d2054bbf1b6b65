"""From what a user gives to the checked list of cases."""

import dataclasses
import hashlib
import itertools
import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fdsim._checks import choice, count, number
from fdsim._records import to_record, type_name
from fdsim.errors import InputError
from fdsim.materials.lining import Lining
from fdsim.problems.base import Problem
from fdsim.studies.case import Case
from fdsim.studies.case_file import read_tables
from fdsim.studies.keys import Key, key_of
from fdsim.studies.table import read_table, refuse
from fdsim.studies.variation import case_with

MOST_CASES = 100_000
READING = ("table", "sheet", "encoding", "decimal")


@dataclass(frozen=True)
class Planned:
    values: dict[str, Any]  # that this case sets, by name
    case: Case

    @property
    def digest(self) -> str:
        """Of everything that the answer depends on, so that labels and the order of cases do not count."""
        record = to_record([self.case.problem, self.case.name, dict(sorted(self.case.options.items()))])
        return hashlib.sha256(json.dumps(record, sort_keys=True).encode()).hexdigest()[:24]


def tables_of(problem: Problem) -> dict[str, Any]:
    """The tables of a case file for the problem."""
    if problem._ground._has_functions:
        raise InputError(
            'a sweep cannot keep a Python function. Give the property as a formula, such as "20 + 2 * depth"'
        )

    def table(item: Any, selector: str = "") -> dict[str, Any]:
        values = {field.name: getattr(item, field.name) for field in dataclasses.fields(item)}
        if values.get("dilation") and values["dilation"] == values["friction"]:
            values["dilation"] = "friction"
        kind = {selector: type_name(type(item))} if selector else {}
        return kind | {name: value for name, value in values.items() if value is not None}

    own, ground = table(problem, "type"), table(problem._ground)
    del own["ground"]
    own["strips"] = [table(strip) for strip in problem.strips]
    if "section" in own:
        own["section"] = table(own["section"], "type")
    layers = [table(layer) | table(layer.material, "model") for layer in ground.pop("layers")]
    for layer in layers:
        del layer["material"]
    return {"problem": own, "ground": ground | (layers[0] if len(layers) == 1 else {"layers": layers})}


def plan(
    source: Problem | Path,
    parameters: Mapping[str, Any],
    reading: dict[str, Any],
    analysis: dict[str, Any],
    lining: Lining | None,
) -> list[Planned]:
    """Each row of any table, with each combination of the parameters. The arguments override a file's own."""
    folder, prefix = (source.parent, f"{source}: ") if isinstance(source, Path) else (Path(), "")
    try:
        if isinstance(source, Problem):
            base = tables_of(source)
        elif source.suffix.lower() in (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", ".txt"):
            base, prefix, reading = {}, "", reading | {"table": source}
        else:
            base = read_tables(source)
        if lining is not None:
            base["lining"] = dataclasses.asdict(lining) if isinstance(lining, Lining) else lining
        own = _flattened(_table(base, "sweep"))
        from_file = {name: own.pop(name) for name in READING if name in own}
        if not all(isinstance(value, str) for value in from_file.values()):
            raise InputError(f"[sweep] {' and '.join(from_file)} must be text")
        if "table" in from_file:
            from_file["table"] = folder / Path(from_file["table"].replace("\\", "/")).expanduser()
        base["analysis"] = {"type": "factor-of-safety"} | _table(base, "analysis") | analysis
        if "checkpoint" in base["analysis"]:
            raise InputError("a sweep stores each case itself, so it takes no checkpoint")
        base["analysis"].pop("progress", None)
        axes = _axes(own) | _axes(parameters)
    except InputError as error:
        raise InputError(f"{prefix}{error}") from None
    reading = from_file | reading
    rows, faults = (
        read_table(Path(reading.pop("table")), **reading) if "table" in reading else ([(prefix[:-2], {})], [])
    )
    if (total := len(rows) * math.prod(map(len, axes.values()))) > MOST_CASES:
        raise InputError(f"{prefix}the sweep has {total:,} cases, and the limit is {MOST_CASES:,}")
    planned, seen = [], set()
    for (where, row), combination in itertools.product(rows, itertools.product(*axes.values())):
        swept = dict(zip(axes, combination, strict=True))
        try:
            if twice := row.keys() & swept.keys():
                raise InputError(f"{twice.pop().name} is both a column and a parameter: keep one")
            case = case_with(base, row | swept, folder).checked()
            planned.append(Planned({key.name: value for key, value in (row | swept).items()}, case))
        except InputError as error:
            if (where, str(error)) not in seen:
                seen.add((where, str(error)))
                at = ", ".join(filter(None, [where, *(f"{key.name} = {value}" for key, value in swept.items())]))
                faults.append(f"{at}: {error}".lstrip(": "))
    refuse(faults)
    return planned


def _table(tables: dict[str, Any], name: str) -> dict[str, Any]:
    if not isinstance(table := tables.pop(name, {}), dict):
        raise InputError(f"{name} must be under one [{name}] heading")
    return table


def _flattened(table: dict[str, Any]) -> dict[str, Any]:
    """TOML reads a dotted key as nested tables."""
    flat: dict[str, Any] = {}
    for name, value in table.items():
        nested = isinstance(value, dict) and all(isinstance(item, dict | list) for item in value.values())
        flat |= (
            {f"{name}.{key}": item for key, item in _flattened(value).items()} if nested and value else {name: value}
        )
    return flat


def _axes(parameters: Mapping[str, Any]) -> dict[Key, list[Any]]:
    axes = {}
    for name, values in parameters.items():
        if (key := key_of(str(name), "[sweep] key")) in axes:
            raise InputError(f"[sweep] {key.name} is given twice")
        try:
            axes[key] = _series(values)
        except InputError as error:
            raise InputError(f"[sweep] {name}: {error}") from None
    return axes


def _series(values: Any) -> list[Any]:
    if isinstance(values, Mapping):
        for name in values:
            choice("key", name, ("from", "to", "step", "count"))
        if ("step" in values) == ("count" in values):
            raise InputError("a range needs from, to, and either step or count")
        start, end = (number(name, values.get(name)) for name in ("from", "to"))
        if "count" in values:
            size = count("count", values["count"], least=2)
        else:
            step = math.copysign(number("step", abs(number("step", values["step"])), above=0), end - start)
            size = int(min((end - start) / step + 1e-9, MOST_CASES)) + 1
            end = start + (size - 1) * step
        number("the number of values", size, most=MOST_CASES)
        return [float(f"{value:.12g}") for value in np.linspace(start, end, size)]
    if isinstance(values, str) or not isinstance(values, Iterable):
        return [values]
    series = [
        each.item() if isinstance(each, np.generic) else each for each in itertools.islice(values, MOST_CASES + 1)
    ]
    if not series or not all(isinstance(each, str | int | float) for each in series):
        raise InputError(f"it must list one or more numbers or words, not {values!r}")
    return series
