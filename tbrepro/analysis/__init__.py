"""What follows from a model: simulation, R0, equilibria, bifurcation and sensitivity."""
