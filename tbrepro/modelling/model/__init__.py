"""What a model is: expressions, flows, the model file and SBML."""
