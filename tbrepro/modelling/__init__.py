"""The first tier: load, simulate, analyse, draw and export a model. It holds no claim or verdict."""
