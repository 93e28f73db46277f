"""The objects of a JSON file, under the names and in the units that we use."""

from collections.abc import Callable
from typing import Any, TypeVar

from transcribe.formats import fields
from transcribe.formats.fields import as_number, number

Record = dict[str, Any]
_Item = TypeVar("_Item")

WITH_UNITS = "with units"  # no key of a file keeps its space


def named(pairs: Record) -> Record:
    """With the keys that field_name gives, and times in seconds where their keys state a unit."""
    record: Record = {}
    for label, value in pairs.items():
        name, per_s = fields.field_and_unit(label)
        if per_s:
            record[WITH_UNITS] = (*record.get(WITH_UNITS, ()), name)
        record[name] = as_number(value) / per_s if per_s and per_s != 1 and value is not None else value
    return record


def each(document: Record, key: str, read: Callable[[Record], _Item], noun: str = "") -> list[_Item]:
    records, items = document.get(fields.field_name(key)) or [], []
    if not isinstance(records, list) or not all(isinstance(record, dict) for record in records):
        raise ValueError(f"{key} must be a list of objects")
    for place, record in enumerate(records, start=1):
        try:
            items.append(read(record))
        except ValueError as error:
            raise ValueError(f"{noun or f'{key}, entry'} {place}: {error}") from None
    return items


def whole(record: Record, key: str, low: int, high: int, default: int | None = None) -> int:
    return round(number(key, record.get(fields.field_name(key), default), low, high))
