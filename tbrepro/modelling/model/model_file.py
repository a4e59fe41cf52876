"""Reading a model file."""

import os
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import sympy

from tbrepro.common.errors import InputError, advise, unknown, within
from tbrepro.common.places import data_folder
from tbrepro.common.reading import check_entry, read_toml
from tbrepro.modelling.model.expressions import (
    canonical,
    check_name,
    declared,
    names_in,
    parse,
    parse_definitions,
    symbols,
    to_number,
)
from tbrepro.modelling.model.latex import spelt_out
from tbrepro.modelling.model.model import Change, Model, Quantity, start_value, time_from
from tbrepro.modelling.model.structure import Flow, Structure

LIMITS = {"compartments": 200, "parameters": 2000, "definitions": 500, "flows": 2000, "changes": 2000}

_NUMBER = (int, float, str)
_TABLES = "compartments", "parameters", "definitions"
_FILE_KEYS = {
    **dict.fromkeys(["name", "description", "time_unit", "extends"], str),
    **dict.fromkeys(["infected", "flows", "changes"], list),
    **dict.fromkeys(_TABLES, dict),
    "start": _NUMBER,
}
_QUANTITY_KEYS = {"value": _NUMBER, "meaning": str, "unit": str, "source": str, "range": list}
_FLOW_KEYS = {"from": str, "to": str, "rate": _NUMBER, "infection": bool, "name": str}


def load(path_or_key: str | os.PathLike[str]) -> Model:
    """Read a model from its file.

    Parameters
    ----------
    path_or_key : str or path
        A model file, or a chapter's key: ``"KEY"`` is data/KEY/model.toml, and ``"KEY/NAME"`` is
        data/KEY/NAME.toml.

    Returns
    -------
    Model

    Raises
    ------
    InputError
        If the file cannot be used. The message names the file, the entry and the cause.

    Examples
    --------
    >>> model = tb.load("primer")
    >>> list(model.compartments), model.values["beta"]
    (['S', 'L', 'I'], 10.0)
    """
    if not isinstance(path_or_key, str | os.PathLike):
        raise InputError(f"load needs a file's path or a paper's key, not {path_or_key!r:.80}")
    path = _locate(path_or_key)
    with within(path):
        return from_content(read_toml(path), path)


def _locate(path_or_key: str | os.PathLike[str]) -> Path:
    """The file that a path names, or a key such as "KEY" or "KEY/NAME"."""
    path = Path(path_or_key)
    if path.is_file() or path.suffix or path.is_absolute() or len(path.parts) not in (1, 2):
        return path
    with within(f"there is no file {str(path)!r}"):
        models = model_files(path.parts[0])
        name = path.parts[1] if len(path.parts) == 2 else "model"
        if name not in models:
            raise unknown("model", name, models)
    return models[name]


def model_files(key: str) -> dict[str, Path]:
    """A paper's model files, by their stems."""
    return {path.stem: path for path in sorted(data_folder(key).glob("*.toml")) if path.stem != "claims"}


def from_content(content: dict[str, Any], path: Path | None = None) -> Model:
    """The model that a file's parsed content declares."""
    own_flows = content.get("flows", [])
    content = _with_base(content, path)
    check_entry(content, _FILE_KEYS, required=["compartments", "flows"])
    for key, limit in LIMITS.items():
        if len(content.get(key, ())) > limit:
            raise InputError(f"has {len(content[key]):,} {key}; the limit is {limit:,}")
    if not content["compartments"] or not content["flows"]:
        raise InputError("needs at least one compartment and one flow")
    compartments = _quantities("compartment", content["compartments"], start_value)
    parameters = _quantities("parameter", content.get("parameters", {}), _parameter_value)
    texts = {name: str(text) for name, text in content.get("definitions", {}).items()}
    with within("definitions"):
        check_entry(content.get("definitions", {}), dict.fromkeys(texts, _NUMBER))
    _check_names([*compartments, *parameters, *texts])

    plain = symbols([*compartments, *parameters, "time"])
    written_out = parse_definitions(texts, plain)
    names = plain | symbols(texts)
    flows = []
    # A message gives a flow's number in this file, and not its place among those of the base.
    numbers = {id(entry): number for number, entry in enumerate(own_flows, start=1)}
    for entry in content["flows"]:
        with within(f"flow {numbers.get(id(entry), 'of the base')}"):
            flows.append(_flow(entry, compartments, names, plain | written_out))
    with within("infected"):
        infected = [declared("compartment", name, compartments) for name in content.get("infected", [])]
    with within("start"):
        start = to_number(content.get("start", 0))
    definitions = {name: parse(text, names) for name, text in texts.items()}
    return Model(
        name=content.get("name", path.stem if path else "model"),
        description=content.get("description", ""),
        time_unit=content.get("time_unit", "time unit"),
        infected=tuple(dict.fromkeys(infected)),
        compartments=compartments,
        parameters=parameters,
        structure=Structure(tuple(compartments), tuple(parameters), tuple(flows), definitions, written_out),
        path=path and path.resolve(),
        changes=_changes(content.get("changes", []), parameters, [*compartments, *texts], start),
        start=start,
        states_start="start" in content,
    )


def _with_base(content: dict[str, Any], path: Path | None, variants: tuple[Path, ...] = ()) -> dict[str, Any]:
    """A file's content, laid over that of the file it `extends`. `variants` are the files that led here."""
    check_entry(content, _FILE_KEYS)
    if "extends" not in content:
        return content
    name = content["extends"].removesuffix(".toml") + ".toml"
    if path is None or Path(name).name != name or not path.with_name(name).is_file():
        raise InputError(f"extends {content['extends']!r}, but there is no file {name!r} beside it")
    base_path, variants = path.with_name(name), (*variants, path)
    if base_path in variants:
        raise InputError(f"extends goes in a circle: {' -> '.join(p.stem for p in (*variants, base_path))}")
    with within(f"its base, {name}"):
        base = _with_base(read_toml(base_path), base_path, variants)
        from_content(base)  # so that a fault in the base is reported as the base's
    merged: dict[str, Any] = (
        base | content | {"flows": _merged_flows(base["flows"], content.get("flows", []), path)}
    )
    del merged["extends"]
    known, redeclared = (
        {canonical(name) for table in _TABLES for name in each.get(table, {})} for each in (base, content)
    )
    for table in _TABLES:
        own = content.get(table, {})
        # An entry that stays in its table keeps its place there, so the compartments keep their order.
        inherited = base.get(table, {}).items()
        merged[table] = {key: old for key, old in inherited if key in own or canonical(key) not in redeclared}
        merged[table] |= own
    read = re.findall(r"\w+", canonical(str([merged["flows"], *merged["definitions"].values()])))
    for name in sorted(redeclared.difference(known, read)):
        _query(path, "name that no flow or definition uses", name, known - redeclared, 0.6)
    return merged


def _merged_flows(inherited: list[dict[str, Any]], own: list[Any], path: Path) -> list[Any]:
    """A variant's flows of one name take the place of all the base's flows of that name. The rest follow."""

    def name_of(flow: Any) -> str:
        return str(flow.get("name", "")) if isinstance(flow, dict) else ""

    merged, waiting = [], own
    for flow in inherited:
        if (name := name_of(flow)) and name in map(name_of, own):
            merged += [new for new in waiting if name_of(new) == name]
            waiting = [new for new in waiting if name_of(new) != name]
        else:
            merged.append(flow)
    for flow in filter(name_of, waiting):
        # One that leaves another compartment, as reinfection does beside infection, is no slip.
        rivals = [name_of(old) for old in merged if old not in own and old.get("from") == flow.get("from")]
        _query(path, "flow", name_of(flow), rivals, 0.8)
    return merged + waiting


def _query(path: Path, kind: str, name: str, inherited: Iterable[str], likeness: float) -> None:
    """Warn if a variant's new name is so like one of its base's that it may have been meant for it."""
    spellings = {spelt_out(each).lower(): each for each in inherited}
    for near in get_close_matches(spelt_out(name).lower(), spellings, 1, likeness):
        advise(
            f"{path.name}: {name!r} is added as a new {kind}, and the base's {spellings[near]!r} stays as it "
            "was. To replace that, spell it the same"
        )


def _changes(
    entries: list[Any], parameters: Mapping[str, Quantity], others: list[str], start: float
) -> tuple[Change, ...]:
    """The changes in order of time, one for each time. `others` are the names that cannot be set."""
    changes: dict[float, dict[str, float]] = {}
    for number, entry in enumerate(entries, start=1):
        with within(f"change {number}"):
            check_entry(entry, {"at": _NUMBER, "set": dict}, required=["at", "set"])
            with within("at"):
                time = time_from(start, entry["at"])
            if not entry["set"]:
                raise InputError("sets nothing; write set = { name = value }")
            for spelling, value in entry["set"].items():
                if spelling in others:
                    raise InputError(f"only a parameter can be set, and {spelling!r} is not one")
                name = declared("parameter", spelling, parameters)
                if name in changes.setdefault(time, {}):
                    raise InputError(f"{name!r} is set twice at time {time:g}")
                with within(name):
                    changes[time][name] = to_number(value)
    return tuple(Change(time, changes[time]) for time in sorted(changes))


def _check_names(names: list[str]) -> None:
    """Refuse a name that a formula could not use, or that looks the same as another."""
    seen = set()
    for name in names:
        check_name(unicodedata.normalize("NFC", name))
        if canonical(name) in seen:
            raise InputError(f"the name {name!r} is declared twice")
        seen.add(canonical(name))


def _quantities(kind: str, entries: dict[str, Any], number: Callable[[object], float]) -> dict[str, Quantity]:
    """A table of parameters or compartments. `number` reads and checks each value."""
    quantities = {}
    for name, entry in entries.items():
        with within(f"{kind} {name!r}"):
            if not isinstance(entry, dict):
                quantities[name] = Quantity(number(entry))
                continue
            check_entry(entry, _QUANTITY_KEYS, required=["value"])
            fields: dict[str, Any] = entry | {"value": number(entry["value"])}
            if "range" in entry:
                ends = fields["range"] = tuple(map(number, entry["range"]))
                if len(ends) != 2 or ends[0] >= ends[1]:
                    raise InputError(f"range must be [low, high], not {entry['range']}")
            quantities[name] = Quantity(**fields)
    return quantities


def _parameter_value(value: object) -> float:
    if isinstance(value, str) and names_in(value):
        raise InputError(f"{value!r:.80} is not a number; a formula in other names goes under [definitions]")
    return to_number(value)


def _flow(
    entry: Any,
    compartments: Mapping[str, Quantity],
    names: Mapping[str, sympy.Expr],
    written_out: Mapping[str, sympy.Expr],
) -> Flow:
    """One flow. In `names` a definition stands for itself, and in `written_out` for its formula."""
    check_entry(entry, _FLOW_KEYS, required=["rate"])
    source, target = (
        declared("compartment", entry[end], compartments) if end in entry else None for end in ("from", "to")
    )
    if source == target:
        raise InputError("a flow needs `from`, `to` or both, and they must differ")
    text = str(entry["rate"])
    with within(f"rate {text!r:.80}"):
        parse(text, written_out)  # the limits must hold with the definitions written out, too
        rate = parse(text, names)
    return Flow(source, target, rate, entry.get("infection", False), entry.get("name", ""), text)
