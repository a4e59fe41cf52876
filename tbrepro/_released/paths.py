"""`tbrepro.paths`, which downloaded notebooks import."""

from tbrepro.chapter.unpacking import unpack

__all__ = ["unpack"]
