"""The values that a reader gave a notebook, in its parameters cell or through papermill."""

import ast
from collections.abc import Collection, Mapping
from typing import Any

from tbrepro.errors import InputError, unknown, within
from tbrepro.model.expressions import canonical, to_number

INJECTED = "# Parameters\n"  # how papermill begins the cell that it adds


def assignments(source: str) -> dict[str, Any]:
    """The names that a cell assigns, each with its value if that is a literal, else None."""
    found = {}
    for node in ast.parse(source).body:
        targets = (
            node.targets
            if isinstance(node, ast.Assign)
            else [node.target]
            if isinstance(node, ast.AnnAssign)
            else []
        )
        for target in targets:
            if isinstance(target, ast.Name):
                try:
                    found[target.id] = ast.literal_eval(node.value)  # type: ignore[attr-defined]
                except ValueError:
                    found[target.id] = None
    return found


def checked(given: Mapping[str, Any], declared: Mapping[str, Any], inputs: Collection[str]) -> dict[str, Any]:
    """`given`, with numbers that came as text made numbers. A name that nothing reads is an error."""
    known = {canonical(name): name for name in [*declared, *inputs]}
    values = {}
    for spelling, value in given.items():
        if (name := known.get(canonical(spelling))) is None:
            raise unknown("parameter", spelling, known.values())
        default = declared.get(name)
        with within(name):
            if (name in inputs and value is not None) or type(default) in (int, float):
                value = to_number(value)
                value = int(value) if type(default) is int and value.is_integer() else value
            elif isinstance(default, list | bool) and not isinstance(value, type(default)):
                raise InputError(f"must be a {type(default).__name__} like {default!r}, not {value!r}")
        values[name] = value
    return values


def from_notebook(namespace: dict[str, Any], inputs: Collection[str]) -> dict[str, Any]:
    """What differs from the book: model inputs that are set, and settings that papermill changed.

    Papermill only warns of a misspelt name, so its cell is read back from IPython's history and checked.
    """
    history = list(namespace.get("In", ()))
    place = max((index for index, source in enumerate(history) if source.startswith(INJECTED)), default=0)
    declared, names = (assignments(history[place - 1]), assignments(history[place])) if place else ({}, {})
    wanted = [*names, *(canonical(name) for name in inputs)]
    values = checked({name: namespace[name] for name in wanted if name in namespace}, declared, inputs)
    namespace.update({name: value for name, value in values.items() if name in declared})
    return {
        name: value for name, value in values.items() if value != (None if name in inputs else declared[name])
    }
