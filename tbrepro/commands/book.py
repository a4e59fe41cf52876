"""The commands that work on a book."""

import shlex
from pathlib import Path

from tbrepro.book import scaffold
from tbrepro.book.check import check
from tbrepro.book.contents import baseline_folder, chapters, notebooks
from tbrepro.book.rerun import rerun
from tbrepro.book.site import build
from tbrepro.chapter.results import DOWNLOADS
from tbrepro.commands import Arguments, settings
from tbrepro.commands.changes import print_changes, print_moves
from tbrepro.common.errors import InputError
from tbrepro.common.places import PACKAGE, PACKAGED_BOOK, book_root


def build_command(arguments: Arguments) -> None:
    front = build(book_root(), arguments.out or _default_out(), arguments.pdf, arguments.timeout)
    print(f"Open {front.resolve().as_uri()}")


def check_command(arguments: Arguments) -> int:
    if arguments.accept and book_root() == PACKAGED_BOOK:
        raise InputError("--accept needs a book of your own; this is the copy inside the installed package")
    if not (arguments.papers or chapters(book_root()) or any(book_root().glob("data/*/baseline"))):
        print("This book has no chapter yet, so there is nothing to check. Add one with: tbrepro new NAME")
        return 0
    found, warnings, unlisted = check(book_root(), arguments.papers, arguments.accept, arguments.timeout)
    for warning in warnings:
        print(warning)
    print_changes(found, "accepted" if arguments.accept else "changed")
    for key, path in unlisted.items():
        print(f"{key}: not run, as {path.as_posix()} is missing from _toc.yml; its baseline is kept")
        print("  List the notebook again, or delete it and then accept.")
    print(
        "This check guards numbers, verdicts and words. It does not guard looks, such as colours or layout."
    )
    if (changed := [key for key in found if found[key]]) and not arguments.accept:
        advice = shlex.join(["tbrepro", "check", *(changed if arguments.papers else ()), "--accept"])
        print(f"If these changes are meant, store them with: {advice}")
    return int(bool(changed or unlisted) and not arguments.accept)


def run_command(arguments: Arguments) -> None:
    key = arguments.paper
    out = arguments.out or _default_out() / "what-if" / key
    moved = rerun(book_root(), key, settings(arguments), out, arguments.timeout, arguments.pdf)
    if baseline_folder(book_root(), key).exists():
        print_moves(moved)
    else:
        print(f"There is no baseline to compare with; store one with: tbrepro check {key} --accept")
    print("Page:", (out / "html" / notebooks(book_root())[key].with_suffix(".html")).resolve().as_uri())
    print("Notebook:", out / f"{key}.ipynb")
    if arguments.pdf:
        print("PDF:", out / "html" / DOWNLOADS / key / f"{key}.pdf")


def init_command(arguments: Arguments) -> None:
    print("Wrote", *scaffold.init_book(arguments.folder), sep="\n  ")
    print("Next: in that folder, add a chapter with `tbrepro new NAME`, and build with `tbrepro build`.")
    print("Before you publish, see that requirements.txt names a tbrepro that other machines can reach.")


def new_command(arguments: Arguments) -> None:
    root = book_root()
    if root in (PACKAGED_BOOK, PACKAGE.parent) and not Path.cwd().is_relative_to(root):
        scaffold.check_name(root, arguments.name)
        scaffold.copy_book(root, Path.cwd())
        print(f"There was no book here, so the installed one was copied to {Path.cwd()}")
        print("For a book of your own, without those chapters, use `tbrepro init DIR` instead.")
    print("Wrote", *scaffold.add_chapter(book_root(), arguments.name), sep="\n  ")
    print(f"Next: edit them, see the page with `tbrepro run {arguments.name}`,")
    print(f"and store its baseline with `tbrepro check {arguments.name} --accept`.")


def _default_out() -> Path:
    root = book_root()
    return (root if root != PACKAGED_BOOK and Path.cwd().is_relative_to(root) else Path.cwd()) / "_build"
