"""What follows from a model: R0, equilibria, bifurcation and sensitivity."""
