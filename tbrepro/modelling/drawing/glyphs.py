"""Drawing names in scripts that Matplotlib's font lacks, such as Chinese or Devanagari."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def missing_glyphs_allowed() -> Iterator[None]:
    """Let Matplotlib draw a stand-in for a letter that it lacks, without complaining.

    A notebook that writes to standard error fails the book's build, and a model's names may be in any
    script. Matplotlib complains of plain text by a warning, and of maths in its log.
    """

    def is_about_something_else(record: logging.LogRecord) -> bool:
        return "does not have a glyph" not in record.getMessage()

    log = logging.getLogger("matplotlib.mathtext")
    log.addFilter(is_about_something_else)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings(
                "ignore", r"Glyph \d+ .*missing from|Matplotlib currently does not support"
            )
            yield
    finally:
        log.removeFilter(is_about_something_else)
