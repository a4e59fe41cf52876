"""Running one chapter with a reader's own numbers."""

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import nbformat
import yaml

from tbrepro.book import baseline
from tbrepro.book.contents import baseline_folder, chapters, notebooks, read_notebook
from tbrepro.book.download import standalone
from tbrepro.book.drift import Drift
from tbrepro.book.execute import execute, report
from tbrepro.book.handout import make_handout
from tbrepro.book.site import publish, staging
from tbrepro.chapter.display import describe
from tbrepro.chapter.results import read_chapter
from tbrepro.chapter.what_if import checked, declared_in, variable
from tbrepro.common.errors import InputError
from tbrepro.common.writing import recover, write_text
from tbrepro.modelling.model.model import Model
from tbrepro.modelling.model.model_file import load, model_files


def rerun(
    root: Path,
    key: str,
    settings: Mapping[str, str],
    out: Path,
    timeout: int | None = None,
    pdf: bool = False,
) -> list[Drift]:
    """Write one chapter with other inputs to out/html and out/KEY.ipynb, and give what moved."""
    chapters(root, [key])
    page = notebooks(root)[key]
    source, stored = root / page, baseline_folder(root, key)
    if out.resolve() == source.parent.resolve():
        raise InputError(f"{out} holds the book, which a what-if would overwrite; choose another --out")
    models = {name: load(path) for name, path in model_files(key).items()}
    values = _checked(source, settings, models)
    recover(stored.parent)
    for note in filter(None, (describe.who_takes(name, models) for name in values)):
        report(note)
    with staging(root, out, pdf, source.name) as stage:
        given = {variable(name): _anchored(value) for name, value in values.items()}
        results = execute(root, [key], stage, given, timeout)
        chapter, moved = read_chapter(results[key]), baseline.drift(stored, results[key])
        inputs = {name for model in models.values() for name in model.inputs}
        if dropped := sorted(inputs & values.keys() - chapter.what_if.keys()):
            raise InputError(f'{source} did not take {dropped[0]}; it must make Paper("{key}", globals())')
        notebook = read_notebook(stage / page)
        if chapter.what_if:
            make_handout(notebook, chapter, moved if stored.exists() else None)
            nbformat.write(notebook, stage / page)
        contents: dict[str, Any] = {"format": "jb-book", "root": page.with_suffix("").as_posix()}
        if (stage / "notebooks" / "references.md").exists():
            contents["chapters"] = [{"file": "notebooks/references"}]
        write_text(stage / "_toc.yml", yaml.safe_dump(contents))
        copy = standalone(notebook, root, source, outputs=True)
        for output in (output for cell in copy.cells for output in cell.get("outputs", ())):
            if "text/markdown" in (forms := output.get("data", {})):  # this copy lies beside html/
                forms["text/markdown"] = forms["text/markdown"].replace('"../downloads/', '"html/downloads/')
        publish(stage, results, out, pdf, what_if=copy)
    return moved


def _checked(source: Path, settings: Mapping[str, str], models: Mapping[str, Model]) -> dict[str, Any]:
    """Refuse a bad name or value at once, before a kernel starts."""
    cells = read_notebook(source).cells
    used: set[str] = set()
    for cell in cells:
        if cell.cell_type == "code" and "parameters" not in cell.metadata.get("tags", ()):
            used.update(re.findall(r"\w+", cell.source))
    # A name left in the cell from an earlier model is read by nothing, and would give an unchanged run.
    declared = {name: default for name, default in declared_in(cells).items() if name in used}
    values = checked(settings, declared, {name for model in models.values() for name in model.inputs})
    for model in models.values():
        model.with_values({name: value for name, value in values.items() if name in model.inputs})
    return values


def _anchored(value: Any) -> Any:
    """A file's path made absolute, as the notebook runs in its own folder and not in the user's."""
    with suppress(OSError, RuntimeError):  # text that cannot be a path
        if isinstance(value, str) and (path := Path(value).expanduser()).is_file():
            return str(path.absolute())
    return value
