"""Running one chapter with a reader's own numbers."""

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from tbrepro.book import baseline
from tbrepro.book.baseline import Drift
from tbrepro.book.contents import baseline_folder, chapters, notebook_path, read_notebook
from tbrepro.book.download import standalone
from tbrepro.book.execute import execute
from tbrepro.book.output import check_output
from tbrepro.book.site import publish, staging
from tbrepro.chapter.what_if import checked, declared_in, variable
from tbrepro.common.errors import InputError
from tbrepro.common.writing import recover, write_text
from tbrepro.modelling.model.model_file import load, model_files


def what_if(
    root: Path, key: str, settings: Mapping[str, str], out: Path, timeout: int | None = None
) -> list[Drift]:
    """Write one chapter with other inputs to out/html and out/KEY.ipynb, and give what moved."""
    chapters(root, [key])
    source = notebook_path(root, key)
    if out.resolve() == source.parent.resolve():
        raise InputError(f"{out} holds the book, which a what-if would overwrite; choose another --out")
    values = _checked(root, key, settings)
    recover(baseline_folder(root, key).parent)
    check_output(out, source.name)
    with staging(root, out) as stage:
        results = execute(root, [key], stage, values, timeout)
        page = source.relative_to(root)
        contents: dict[str, Any] = {"format": "jb-book", "root": page.with_suffix("").as_posix()}
        if (stage / "notebooks" / "references.md").exists():
            contents["chapters"] = [{"file": "notebooks/references"}]
        write_text(stage / "_toc.yml", yaml.safe_dump(contents))
        notebook = standalone(read_notebook(stage / page), root, source, outputs=True)
        # Not strict: links to the rest of the book have no target here, and become plain text.
        publish(stage, results, out, strict=False, what_if=notebook)
        return baseline.drift(baseline_folder(root, key), results[key])


def _checked(root: Path, key: str, settings: Mapping[str, str]) -> dict[str, Any]:
    """Refuse a bad name or value at once, before a kernel starts."""
    cells = read_notebook(notebook_path(root, key)).cells
    used: set[str] = set()
    for cell in cells:
        if cell.cell_type == "code" and "parameters" not in cell.metadata.get("tags", ()):
            used.update(re.findall(r"\w+", cell.source))
    # A name left in the cell from an earlier model is read by nothing, and would give an unchanged run.
    declared = {name: default for name, default in declared_in(cells).items() if name in used}
    models = [load(path) for path in model_files(key).values()]
    values = checked(settings, declared, {name for model in models for name in model.inputs})
    for model in models:
        model.with_values({name: value for name, value in values.items() if name in model.inputs})
    return {variable(name): _anchored(value) for name, value in values.items()}


def _anchored(value: Any) -> Any:
    """A file's path made absolute, as the notebook runs in its own folder and not in the user's."""
    with suppress(OSError, RuntimeError):  # text that cannot be a path
        if isinstance(value, str) and (path := Path(value).expanduser()).is_file():
            return str(path.absolute())
    return value
