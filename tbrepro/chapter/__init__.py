"""The second tier: claims, verdicts, cards and figures. It knows nothing of papermill or Sphinx."""
