"""Refusing, before any work is done, a result that cannot fit in the machine's memory."""

from contextlib import suppress
from math import prod
from pathlib import Path

import psutil

from tbrepro.common.errors import InputError


def check_fits(copies: int, **counts: int) -> None:
    """Refuse a result of this shape if the `copies` of it that the work needs cannot fit in memory."""
    size = 8 * prod(counts.values())
    if copies * size > 1e8 and copies * size > (memory := _memory()):
        shape = " by ".join(f"{count:,} {name}" for name, count in counts.items())
        working = f", and about {copies * size / 1e9:,.1f} GB to make" if copies > 1 else ""
        raise InputError(
            f"a result of {shape} takes {size / 1e9:,.1f} GB{working}, "
            f"but there is {memory / 1e9:,.1f} GB of memory; ask for fewer {next(iter(counts))}"
        )


def _memory() -> float:
    """The bytes of memory that this process may use."""
    limits = [psutil.virtual_memory().total]
    with suppress(OSError, ValueError):  # a container's share
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(limits)
