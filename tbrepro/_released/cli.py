"""`tbrepro.cli`, which the `tbrepro` script of an earlier installation imports."""

from tbrepro.commands.cli import main

__all__ = ["main"]
