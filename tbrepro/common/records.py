"""Typed records to and from the plain data of a JSON file."""

from dataclasses import MISSING, fields, is_dataclass
from types import UnionType
from typing import Any, get_args, get_origin


def as_plain(value: Any) -> Any:
    """Dataclasses as dicts, at any depth. A field that still has its default is left out."""
    if is_dataclass(value):
        pairs = ((field, getattr(value, field.name)) for field in fields(value))
        return {
            field.name: as_plain(content)
            for field, content in pairs
            if field.default is MISSING or content != field.default
        }
    return [as_plain(item) for item in value] if isinstance(value, list | tuple) else value


def from_plain(kind: Any, data: Any) -> Any:
    """The reverse of `as_plain`, for a dataclass `kind`. Keys that it does not declare are passed over."""
    if data is None:
        return None
    if isinstance(kind, UnionType):  # a record that may be None is always written `Record | None`
        return from_plain(get_args(kind)[0], data)
    if is_dataclass(kind) and isinstance(kind, type):
        kinds = {field.name: field.type for field in fields(kind)}
        return kind(**{name: from_plain(kinds[name], data[name]) for name in kinds if name in data})
    if get_origin(kind) in (list, tuple):
        return get_origin(kind)(from_plain(get_args(kind)[0], item) for item in data)
    return data
