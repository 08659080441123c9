"""The results of a sweep as rows: one table holds everything, and the other only numbers."""

import json
from collections.abc import Iterator
from typing import Any

HEADER = ("format_version", "chapter", "parameters", "versions")
NOT_FINITE = ("inf", "-inf", "nan")  # strict JSON holds these as text, and pandas reads them


def quantities(result: dict[str, Any]) -> dict[str, Any]:
    """What the chapter recorded, out of a results file."""
    return {name: value for name, value in result.items() if name not in HEADER}


def as_cell(value: Any) -> Any:
    """A list or a mapping as JSON text, and anything else as it is."""
    return json.dumps(value) if isinstance(value, list | dict) else value


def one_value_a_row(axes: list[str], results: list[dict[str, Any]]) -> Iterator[list[Any]]:
    """The header, and then a row for each value or item of a list, be it a number or a word."""
    yield [*axes, "quantity", "index", "value"]
    for result in results:
        point = [as_cell(result["parameters"][name]) for name in axes]
        for quantity, value in quantities(result).items():
            items = enumerate(value) if isinstance(value, list) else [("", value)]
            yield from ([*point, quantity, index, as_cell(item)] for index, item in items)


def one_quantity_a_column(axes: list[str], results: list[dict[str, Any]]) -> Iterator[list[Any]]:
    """The header, and then a row for each point and index, with the quantities that are numbers.

    A list runs down its column, and a single number is repeated. What is missing stays empty.
    """
    points = [dict(_flattened(quantities(result))) for result in results]
    recorded = dict.fromkeys(name for point in points for name in point)
    names = [name for name in recorded if _is_numeric([point.get(name) for point in points])]
    yield [*axes, "index", *(f"{name}.result" if name in axes else name for name in names)]
    for result, point in zip(results, points, strict=True):
        setting = [as_cell(result["parameters"][name]) for name in axes]
        values = [point.get(name) for name in names]
        n_rows = max([1, *(len(value) for value in values if isinstance(value, list))])
        for index in range(n_rows):
            yield [*setting, index, *(_item(value, index) for value in values)]


def _flattened(values: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each entry of a mapping becomes a quantity of its own, such as ``defects.sector_1``."""
    for name, value in values.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def _is_numeric(values: list[Any]) -> bool:
    """Whether a quantity holds a number at some point, and nothing but numbers at any."""
    items = [item for value in values for item in (value if isinstance(value, list) else [value])]
    present = [item for item in items if item is not None]
    return bool(present) and all(isinstance(x, int | float) or x in NOT_FINITE for x in present)


def _item(value: Any, index: int) -> Any:
    if isinstance(value, list):
        value = value[index] if index < len(value) else None
    return int(value) if isinstance(value, bool) else value
