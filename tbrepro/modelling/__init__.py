"""The first tier: load, simulate, analyse, draw and export a model. It knows nothing of papers."""
