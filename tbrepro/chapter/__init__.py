"""The second tier: claims, verdicts, cards and figures. It imports neither papermill nor Sphinx."""
