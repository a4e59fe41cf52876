"""The third tier: run the notebooks, check them and build the book. It knows no paper by name."""
