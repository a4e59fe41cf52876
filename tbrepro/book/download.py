"""A chapter's notebook as a reader takes it away: it must run, and read well, far from its book."""

import base64
import copy
import io
import mimetypes
import re
import zipfile
from pathlib import Path
from urllib.parse import unquote

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from tbrepro.book.contents import book_files, setting
from tbrepro.common.places import PACKAGE

TAG = "standalone"  # on the cells that are added here
_INSTALL = """\
This notebook needs Python 3.11 or later and the package `tbrepro`, which is not on PyPI. {how} \
Then restart the kernel and run all the cells. The chapter's data are packed inside the notebook, \
so it runs from any folder."""
_FROM_URL = "Install it by running `%pip install git+{url}` in a new cell."
_FROM_CLONE = (
    "Install it by running `%pip install SOURCE` in a new cell, where SOURCE is the folder of a clone of "
    "tbrepro, its wheel, or `git+` and the address of its repository."
)
_UNPACK = """\
# The chapter's data files, as a zip archive. Inside a book, that book's own files are used instead.
from tbrepro.paths import unpack

unpack("{files}")"""
_IMPORT = r"(?m)^\s*(?:import .*|from \S+)"
_CODE = r"(?s:```.*?```)|`[^`\n]*`"  # matched first, so that an example of a link is left alone
_MARKDOWN_LINK = r"(?P<image>!?)\[(?P<words>(?:[^][]|\[[^][]*\])*)\]\((?P<target>[^()\s]+)(?: \"[^\"]*\")?\)"
_HTML_LINK = r"(?P<image>)<a href=\"(?P<target>[^\"]+)\"[^>]*>(?P<words>.*?)</a>"


def standalone(notebook: NotebookNode, root: Path, source: Path, outputs: bool = False) -> NotebookNode:
    """A copy that says what to install, carries its data, and has no link into a book that is not there."""
    notebook = copy.deepcopy(notebook)
    cells = notebook.cells = [cell for cell in notebook.cells if TAG not in cell.metadata.get("tags", ())]
    code = [cell for cell in cells if cell.cell_type == "code"]
    address = setting(root, "html", "baseurl")
    for cell in cells:
        cell.source = _relinked(cell, root, source.parent, address)
    for cell in () if outputs else code:
        cell.outputs, cell.execution_count = [], None
    packed = _packed(root, source, "\n".join(cell.source for cell in code))
    hidden = {"tags": [TAG, "remove-cell"], "jupyter": {"source_hidden": True}, "cellView": "form"}
    # Only the package's own repository is known to hold the package.
    url = setting(root, "repository", "url") if root.resolve() == PACKAGE.parent else None
    note = _INSTALL.format(how=_FROM_URL.format(url=url) if url else _FROM_CLONE)
    cells.insert(
        cells.index(code[0]),
        new_code_cell(_UNPACK.format(files=packed), metadata=hidden, id="standalone-files"),
    )
    cells.insert(0, new_markdown_cell(note, metadata={"tags": [TAG, "remove-cell"]}, id="standalone-install"))
    for cell in cells if notebook.nbformat_minor < 5 else ():  # cells had no ids then
        cell.pop("id", None)
    return notebook


def _relinked(cell: NotebookNode, root: Path, folder: Path, address: str | None) -> str:
    """A link to a page of the book goes to the published page if its address is known, else becomes words."""

    def mend(link: re.Match[str]) -> str:
        name, sign, anchor = (link["target"] or "").partition("#")
        if not re.fullmatch(r"(?!/)[^:]{1,200}\.\w{1,5}", name):  # not a file's relative path
            return link[0]
        path = (folder / unquote(name)).resolve()
        if link["image"] and path.is_file() and cell.cell_type == "markdown":
            attachments = cell.setdefault("attachments", {})
            label, kind = f"{len(attachments)}{path.suffix}", mimetypes.guess_type(name)[0] or "image/png"
            attachments[label] = {kind: base64.b64encode(path.read_bytes()).decode()}
            return f"![{link['words']}](attachment:{label})"
        is_page = path.suffix in (".md", ".ipynb", ".rst", ".html")
        if not (is_page or path.is_file() or "downloads/" in name):
            return link[0]  # such as x[0](y.z)
        if not (address and is_page and path.is_relative_to(root)):
            return link["words"]
        page = path.relative_to(root).with_suffix(".html").as_posix()
        return link[0].replace(link["target"], f"{address.rstrip('/')}/{page}{sign}{anchor}")

    text = cell.source
    for pattern in (_MARKDOWN_LINK, _HTML_LINK):
        text = re.sub(f"{_CODE}|{pattern}", mend, text)
    return text


def _packed(root: Path, source: Path, code: str) -> str:
    """The modules that the code imports, and the data of each chapter that it names, less baselines."""
    modules = {path: path.read_text("utf-8", "replace") for path in sorted(source.parent.glob("*.py"))}
    files: dict[str, Path] = {}
    while used := [path for path in modules if _names("\n".join(re.findall(_IMPORT, code)), path.stem)]:
        files |= {path.name: path for path in used}
        code += "\n".join(["", *map(modules.pop, used)])
    for folder in sorted(root.glob("data/*")):
        if folder.name == source.stem or _names(code, folder.name):
            files[f"data/{folder.name}"] = folder
            text = code + "".join(path.read_text("utf-8", "replace") for path in folder.glob("*.toml"))
            for path in book_files(folder, [(folder / "baseline").resolve()]):
                # Not just anything: the site is public, and the folder may hold a copy of the paper.
                if path.suffix in (".toml", ".csv") or path.name in text:
                    files[f"data/{folder.name}/{path.as_posix()}"] = folder / path
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, path in files.items():
            member = zipfile.ZipInfo(name + "/" * path.is_dir())  # undated, so that a rebuild is the same
            archive.writestr(member, path.read_bytes() if path.is_file() else b"", zipfile.ZIP_DEFLATED)
    return base64.b64encode(packed.getvalue()).decode()


def _names(code: str, word: str) -> bool:
    return bool(re.search(rf"\b{re.escape(word)}\b", code))
