"""The notebook that a reader downloads."""

import base64
import io
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import nbformat

from tbrepro.book.download import standalone


def read(path):
    return nbformat.read(path, as_version=4)


def text_of(notebook):
    return "\n".join(cell.source for cell in notebook.cells)


def test_both_download_buttons_give_the_source_with_no_outputs_and_say_what_to_install(built):
    site = built / "_build/html"
    notebook = read(site / "downloads/demo/demo.ipynb")
    nbformat.validate(notebook)
    assert read(site / "_sources/notebooks/demo.ipynb") == notebook
    assert "%pip install" in notebook.cells[0].source and "not on PyPI" in notebook.cells[0].source
    own = [cell for cell in notebook.cells if "standalone" not in cell.metadata.get("tags", ())]
    assert [cell.source for cell in own] == [
        cell.source for cell in read(built / "notebooks/demo.ipynb").cells
    ]
    assert not any(cell.get("outputs") for cell in notebook.cells)


def test_a_users_own_chapter_runs_from_any_folder(built, tmp_path):
    shutil.copy(built / "_build/html/downloads/towns/towns.ipynb", tmp_path)
    command = [sys.executable, "-m", "papermill", "towns.ipynb", "out.ipynb"]
    kernels = {"JUPYTER_PATH": str(Path(sys.prefix, "share", "jupyter"))}
    subprocess.run(command, cwd=tmp_path, env=os.environ | kernels, check=True)
    assert "100 people on 111 hectares" in (tmp_path / "out.ipynb").read_text("utf-8")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out.ipynb", "towns.ipynb"]


def test_it_carries_what_its_code_names_and_nothing_else(book, edit):
    edit("notebooks/towns.ipynb", "paper.finish()", 'tbrepro.load("demo")')
    source = book / "notebooks/towns.ipynb"
    packed = re.search(r'unpack\("(.*)"\)', text_of(standalone(read(source), book, source)))[1]
    names = {name for name in zipfile.ZipFile(io.BytesIO(base64.b64decode(packed))).namelist() if "." in name}
    data = {"towns/model.toml", "towns/camps.csv", "demo/model.toml", "demo/claims.toml"}
    assert names == {"helper.py", *(f"data/{name}" for name in data)}


def test_links_into_the_book_become_words_or_lead_to_its_address(book, write, edit):
    edit("notebooks/towns.ipynb", "Forty-two huts.", "![A map](map.svg) [WHO](https://who.int/a.html)")
    write({"notebooks/map.svg": "<svg/>"})
    source = book / "notebooks/towns.ipynb"
    cell = standalone(read(source), book, source).cells[1]
    assert "Each is a camp, as in the demo and `[code](words.md)`." in cell.source
    assert (
        "[a](b)" in cell.source and "![A map](attachment:0.svg) [WHO](https://who.int/a.html)" in cell.source
    )
    assert base64.b64decode(cell.attachments["0.svg"]["image/svg+xml"]) == b"<svg/>"
    edit("_config.yml", "author:", "html: {baseurl: 'https://example.org/tb'}\nauthor:")
    mended = text_of(standalone(read(source), book, source))
    assert "[camp](https://example.org/tb/notebooks/words.html#camp)" in mended
