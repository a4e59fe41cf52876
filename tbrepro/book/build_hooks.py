"""Taking the steps of site.py from inside Sphinx, when the user's command was `jupyter-book build`."""

import logging
import os
from collections.abc import Generator
from pathlib import Path
from typing import Any

from jupyter_book.config import get_final_config
from sphinx.application import Sphinx

from tbrepro.book.contents import notebooks
from tbrepro.book.execute import OWN_KERNEL, execute
from tbrepro.book.settings import configure
from tbrepro.book.site import SITE, publishing, staging
from tbrepro.common.errors import BuildError, InputError


def setup(app: Sphinx) -> None:
    steps = _steps(app)

    def advance(*_: Any) -> None:
        try:
            next(steps, None)
        except (InputError, BuildError) as error:
            raise SystemExit(f"tbrepro: {error}") from None  # Jupyter Book buries other errors in tracebacks

    def finish(_: Sphinx, error: Exception | None) -> None:
        if error or (app.keep_going and app._warncount):  # as under -W --keep-going
            steps.close()  # so that the last good book stays
        advance()

    # The last argument puts us before, or after, every other extension.
    app.connect("config-inited", advance, 0)
    app.connect("builder-inited", advance, 0)
    app.connect("build-finished", finish, 1000)


def _steps(app: Any) -> Generator:
    """Each `yield` hands back to Sphinx, until the next of the three events."""
    root, html = Path(app.srcdir), Path(app.outdir)
    with staging(root, html.parent) as stage:
        app.srcdir, app.outdir, app.doctreedir = stage, stage / SITE, stage / "_build/.doctrees"
        settings, _ = get_final_config(
            user_yaml=configure(stage), cli_config={"latex_individualpages": False}
        )
        for name in settings:
            if name.startswith(("tbrepro_", "nb_execution_", "html_theme_options")):
                app.config[name] = settings[name]
        os.environ.update(OWN_KERNEL)
        handler: Any
        for handler in logging.getLogger("sphinx").handlers:  # warnings name the book's files, not the copies
            handler.format = lambda record, plain=handler.format: plain(record).replace(str(stage), str(root))
        yield
        if app.builder.name != "html" or html.name != "html":
            raise InputError("only the builder html can make this book; for PDFs, run `tbrepro build --pdf`")
        with publishing(stage, execute(root, notebooks(root), stage), html.parent):
            yield
    app.outdir = html  # for Sphinx's last words
