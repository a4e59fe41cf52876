"""The book's chapters, as _toc.yml lists them."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import nbformat
import yaml

from tbrepro.errors import InputError, unknown, within
from tbrepro.files import MAX_TOML_BYTES, read_text


def notebook_path(root: Path, key: str) -> Path:
    return root / "notebooks" / f"{key}.ipynb"


def read_notebook(path: Path) -> nbformat.NotebookNode:
    try:
        return nbformat.read(path, as_version=4)
    except (OSError, ValueError, AttributeError, nbformat.ValidationError) as error:
        raise InputError(f"{path}: cannot be read as a notebook: {error!s:.200}") from None


def read_yaml(path: Path) -> Any:
    with within(path):
        try:
            return yaml.safe_load(read_text(path, MAX_TOML_BYTES))
        except yaml.YAMLError as error:
            raise InputError(f"is not valid YAML: {error}") from None


def baseline_folder(root: Path, key: str) -> Path:
    return root / "data" / key / "baseline"


def chapters(root: Path, wanted: list[str] | None = None) -> list[str]:
    """The keys of the listed notebooks in the book's order, or of those `wanted`."""
    keys = [
        path.stem
        for path in _files(read_yaml(root / "_toc.yml"))
        if path.parent.name == "notebooks" and notebook_path(root, path.stem).exists()
    ]
    for key in wanted or ():
        if key not in keys:
            raise unknown("paper", key, keys)
    return [key for key in keys if not wanted or key in wanted]


def _files(node: Any) -> Iterator[Path]:
    if isinstance(node, dict):
        yield from (Path(str(node[name])) for name in ("root", "file") if name in node)
        node = list(node.values())
    for child in node if isinstance(node, list) else ():
        yield from _files(child)
