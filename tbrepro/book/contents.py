"""What a book holds: its settings, its files, and the notebooks that _toc.yml lists."""

import os
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import nbformat
import yaml
from sphinx.util.matching import Matcher, patfilter
from sphinx_external_toc.api import FileItem, GlobItem, SiteMap
from sphinx_external_toc.parsing import MalformedError, parse_toc_data

from tbrepro.common.errors import InputError, unknown, within
from tbrepro.common.reading import MAX_TOML_BYTES, read_text

MARK = ".tbrepro.json"  # in every site that we build
_NEVER_SOURCES = {"_build", "__pycache__", ".ipynb_checkpoints", "node_modules"}


def read_notebook(path: Path) -> nbformat.NotebookNode:
    try:
        return nbformat.read(path, as_version=4)
    except (OSError, ValueError, AttributeError, nbformat.ValidationError) as error:
        raise InputError(f"{path}: cannot be read as a notebook: {error!s:.200}") from None


def read_yaml(path: Path, loader: Any = yaml.SafeLoader) -> Any:
    with within(path):
        try:
            return yaml.load(read_text(path, MAX_TOML_BYTES), loader)
        except yaml.YAMLError as error:
            raise InputError(f"is not valid YAML: {error}") from None


def setting(root: Path, *names: str) -> Any:
    """A value from _config.yml, such as "execute", "timeout"; None if it is not there."""
    value = read_yaml(root / "_config.yml") if (root / "_config.yml").exists() else None
    for name in names:
        value = value.get(name) if isinstance(value, dict) else None
    return value


def baseline_folder(root: Path, key: str) -> Path:
    return root / "data" / key / "baseline"


def book_files(root: Path, leave_out: Collection[Path] = ()) -> Iterator[Path]:
    """Each file that a page might use, relative to `root`: not those of git, environments or built sites."""
    for place, folders, files in os.walk(root, followlinks=True):
        here = Path(place)
        if here == root:
            folders[:] = [name for name in folders if not name.startswith(".")]
        above = {folder.resolve() for folder in (here, *here.parents)}  # a link may lead back up
        folders[:] = [
            name
            for name in sorted(set(folders) - _NEVER_SOURCES)
            if (here / name).resolve() not in {*above, *leave_out}
            and not any(os.path.lexists(here / name / sign) for sign in ("pyvenv.cfg", "conda-meta", MARK))
        ]
        paths = (here / name for name in sorted(files))
        yield from (path.relative_to(root) for path in paths if os.access(path, os.R_OK) and path.is_file())


def chapters(root: Path, wanted: list[str] | None = None) -> list[str]:
    """The keys of the listed chapters in the book's order, or of those `wanted`."""
    keys = [key for key, path in notebooks(root).items() if is_chapter(root, path)]
    for key in wanted or ():
        if key not in keys:
            raise unknown("paper", key, keys)
    return [key for key in keys if not wanted or key in wanted]


def is_chapter(root: Path, notebook: Path) -> bool:
    """A notebook with neither a data folder nor a Paper is an ordinary page, and leaves no results."""
    return (root / "data" / notebook.stem).is_dir() or any(
        cell.get("cell_type") == "code" and "Paper(" in cell.get("source", "")
        for cell in read_notebook(root / notebook).get("cells", ())
    )


def notebooks(root: Path) -> dict[str, Path]:
    """Each listed notebook's path from `root`. A chapter's key is its name, and another page's its path."""
    found: dict[str, Path] = {}
    for path in listed(root):
        if (root / path).is_file():
            key = path.stem if is_chapter(root, path) else path.as_posix()
            if found.setdefault(key, path) != path:
                raise InputError(f"{found[key]} and {path} would both be the chapter {key!r}; rename one")
    return found


def listed(root: Path, planned: Collection[Path] = ()) -> Iterator[Path]:
    """The notebook that each entry of _toc.yml would be, in order. Globs also match the `planned` ones."""
    contents = _site_map(root)
    excluded = Matcher(list(map(str, setting(root, "exclude_patterns") or ())))
    present = [
        path.with_suffix("").as_posix()
        for path in ([*book_files(root), *planned] if contents.globs() else ())
        if path.suffix == ".ipynb" and not any(excluded(part.as_posix()) for part in (path, *path.parents))
    ]

    def below(name: str) -> Iterator[str]:
        yield name
        for item in (item for tree in contents[name].subtrees for item in tree.items):
            if isinstance(item, FileItem):
                yield from below(item)
            elif isinstance(item, GlobItem):
                yield from sorted(patfilter(present, item))

    return (Path(f"{name.removesuffix('.ipynb')}.ipynb") for name in below(contents.root.docname))


def _site_map(root: Path) -> SiteMap:
    path = root / "_toc.yml"
    content = read_yaml(path)
    try:
        return parse_toc_data(content)
    except (MalformedError, TypeError, ValueError) as error:
        raise InputError(f"{path}: is not a table of contents that Jupyter Book reads: {error}") from None
