"""The errors and warnings that tbrepro gives on purpose, and the wording they share."""

import difflib
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A file, name or number that cannot be used. The message names the cause."""


class SimulationError(InputError):
    """A model that cannot be solved at these values. The message says why, and when."""


class BuildError(RuntimeError):
    """A notebook or Jupyter Book failed."""


def advise(message: str) -> None:
    """Warn, in one line, of something that the user may have meant, so that no build or check may fail on it.

    A cell that writes to standard error fails a strict build, so in a notebook the warning is printed. Our
    commands know the line by its first words: they repeat it in the terminal, and a baseline leaves it out.
    """
    if "ipykernel" in str(type(sys.stderr)):
        print("Warning from tbrepro:", message)
    else:
        warnings.warn(message, stacklevel=3)


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one that is."""
    names = sorted(known, key=lambda other: -likeness(str(name), other))
    if not names:
        return InputError(f"unknown {kind} {name!r}; there are none")
    listed = ", ".join(sorted(names[:25])) + (", ..." if len(names) > 25 else "")
    return InputError(f"unknown {kind} {name!r}; the nearest is {names[0]!r} (known: {listed})")


def likeness(one: str, other: str) -> float:
    """How alike two names are, from 0 to 1, whatever their case."""
    return difflib.SequenceMatcher(None, one.casefold(), other.casefold()).ratio()


@contextmanager
def within(place: object) -> Iterator[None]:
    """Put a file's or an entry's name, if it has one, in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}" if place else error) from None
