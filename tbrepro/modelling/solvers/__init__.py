"""The numerical and symbolic engines: time courses, roots, and algebra within a budget."""
