"""Importing or running this file makes Python look for garbage seldom, and not at all as it exits.

SymPy, Matplotlib and Sphinx make millions of objects and keep most of them, so searching those again and
again only takes time. It is for the processes that our commands start, and never for a user's own.
"""

import atexit
import gc

gc.set_threshold(1_000_000, 20, 20)
atexit.register(gc.freeze)
