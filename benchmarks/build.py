"""Time the whole build against its floor: the same pipeline, with notebooks that only import."""

import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
import psutil

from tbrepro.book.scaffold import copy_book

REPOSITORY = Path(__file__).resolve().parents[1]
IMPORTS = "import numpy, pandas, sympy, tbrepro\ntbrepro.Paper({key!r}).finish()"


def hollow_out(book: Path) -> None:
    for path in book.glob("notebooks/*.ipynb"):
        notebook = nbformat.read(path, as_version=4)
        code = nbformat.v4.new_code_cell(IMPORTS.format(key=path.stem))
        notebook.cells = [nbformat.v4.new_markdown_cell(f"# {path.stem}"), code]
        nbformat.write(notebook, path)
        shutil.rmtree(book / "data" / path.stem)
        (book / "data" / path.stem).mkdir()


def measure(book: Path) -> tuple[float, float]:
    """Seconds, and the peak of the resident memory of all the build's processes together, in GB."""
    began, peak = time.perf_counter(), 0
    build = psutil.Popen([sys.executable, "-m", "tbrepro", "build"], cwd=book, stdout=subprocess.DEVNULL)
    while build.poll() is None:
        with suppress(psutil.NoSuchProcess):
            peak = max(peak, sum(each.memory_info().rss for each in [build, *build.children(recursive=True)]))
        time.sleep(0.2)
    if build.returncode:
        sys.exit("the build failed")
    return time.perf_counter() - began, peak / 1e9


def main() -> None:
    with TemporaryDirectory() as scratch:
        book = Path(scratch)
        copy_book(REPOSITORY, book)
        whole = measure(book)
        hollow_out(book)
        floor = measure(book)
    for name, (seconds, memory) in [("whole book", whole), ("floor", floor)]:
        print(f"{name:<12}{seconds:6.1f} s{memory:7.2f} GB")
    print(f"ratio       {whole[0] / floor[0]:6.1f}, on {psutil.cpu_count()} cores")


if __name__ == "__main__":
    main()
