"""The values that a reader gave a notebook, in its parameters cell or through papermill."""

import ast
import json
import keyword
import os
import re
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from tbrepro.common.errors import InputError, unknown, within
from tbrepro.modelling.model.expressions import canonical, to_number

INJECTED = "# Parameters\n"  # how papermill begins the cell that it adds, and how many people begin their own
DECLARED_VARIABLE = "TBREPRO_PARAMETERS"  # set by our commands, to the names in the parameters cell


class WhatIf(NamedTuple):
    """The `values` that differ from the book's, and the `defaults` in the parameters cell."""

    values: dict[str, Any]
    defaults: dict[str, Any]


def variable(name: str) -> str:
    """The Python variable that stands for an input: `lambda` is written `lambda_`."""
    return canonical(name) + "_" * keyword.iskeyword(name)


def assignments(source: str) -> dict[str, Any]:
    """The names that a cell assigns, each with its value if that is a literal, else None."""
    found: dict[str, Any] = {}
    with suppress(SyntaxError):  # running the cell reports that better
        for node in _statements(source):
            if isinstance(node, ast.Assign | ast.AnnAssign) and node.value:
                targets = node.targets if isinstance(node, ast.Assign) else [node.target]
                names = [target.id for target in targets if isinstance(target, ast.Name)]
                found |= dict.fromkeys(names)
                with suppress(ValueError, TypeError):
                    found |= dict.fromkeys(names, ast.literal_eval(node.value))
    return found


def _statements(source: str) -> list[ast.stmt]:
    try:
        return ast.parse(source).body
    except SyntaxError:  # IPython's own syntax, perhaps, such as %matplotlib inline
        from IPython.core.inputtransformer2 import TransformerManager

        return ast.parse(TransformerManager().transform_cell(source)).body


def declared_in(cells: Iterable[Any]) -> dict[str, Any]:
    """The assignments of the notebook's cell that is tagged `parameters`."""
    tagged = (cell.source for cell in cells if "parameters" in cell.metadata.get("tags", ()))
    return {name: value for source in tagged for name, value in assignments(source).items()}


def checked(given: Mapping[str, Any], declared: Mapping[str, Any], inputs: Collection[str]) -> dict[str, Any]:
    """`given`, with numbers that came as text made numbers. A name that nothing reads is an error."""
    known = {variable(name): name for name in [*declared, *inputs]}
    values = {}
    for spelling, value in given.items():
        if (name := known.get(variable(spelling))) is None:
            raise unknown("parameter", spelling, known.values())
        with within(name):
            if name not in inputs:
                value = _like(declared.get(name), value)
            elif value is not None:  # None keeps the model's value
                value = to_number(value)
        values[name] = value
    return values


def _like(default: Any, value: Any) -> Any:
    """A setting's value, as the same kind of thing as its default."""
    if type(default) in (int, float):
        number = to_number(value)
        return int(number) if type(default) is int and number.is_integer() else number
    if isinstance(default, list | bool):
        with suppress(ValueError):
            is_word = isinstance(default, bool)
            value = json.loads(value.lower() if is_word else value) if isinstance(value, str) else value
        if not isinstance(value, type(default)):
            raise InputError(f"must be a {type(default).__name__} like {json.dumps(default)}, not {value!r}")
    return value


def from_notebook(namespace: dict[str, Any], inputs: Mapping[str, float]) -> WhatIf:
    """What differs from the book: model inputs that are set, and settings that papermill changed.

    The parameters cell sets an input by giving it anything but None or the model's own value, in `inputs`.
    Papermill only warns of a misspelt name, so its cell is read back from IPython's history and checked.
    """
    history, variables = list(namespace.get("In", ())), [variable(name) for name in inputs]
    cells = [assignments(source) for source in history]
    place = _injected_at(history, cells, set(variables))
    declared, injected = (cells[place - 1], cells[place]) if place else ({}, {})
    if history:
        # Only the parameters cell counts, or a second Run All would take a later cell's S for a setting.
        listed = declared or max(cells, key=lambda cell: len(cell.keys() & variables))
        variables = [name for name in variables if name in listed]
    given = {name: namespace[name] for name in [*injected, *variables] if name in namespace}
    values = checked(given, declared, inputs)
    namespace.update({variable(name): value for name, value in values.items() if variable(name) in declared})
    own = declared | {name: None if variable(name) in injected else value for name, value in inputs.items()}
    changed = {
        name: value
        for name, value in values.items()
        if value != own[name] and not (value is None and name in inputs)
    }
    return WhatIf(changed, declared)


def _injected_at(history: list[str], cells: list[dict[str, Any]], inputs: set[str]) -> int:
    """Where papermill's cell last ran, or 0. The kernel sees no tags, but it follows the parameters cell."""
    told = os.environ.get(DECLARED_VARIABLE)
    found, has_own = 0, False
    for place in (place for place, source in enumerate(history) if place and source.startswith(INJECTED)):
        before, names = set(cells[place - 1]), set(cells[place])
        if told is not None:
            follows = before == set(told.split())
        elif has_own:  # the author's cell begins like papermill's, and may be run again with a name added
            follows = history[place - 1].startswith(INJECTED) and not names > before
        else:
            is_settings = bool(before) and not re.search(r"\bimport\b", history[place - 1])
            follows = bool(before & (names | inputs)) or (is_settings and not names & inputs)
        found, has_own = (place, has_own) if follows else (found, True)
    return found
