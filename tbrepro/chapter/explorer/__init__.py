"""Sliders and live curves that run in the reader's browser."""
