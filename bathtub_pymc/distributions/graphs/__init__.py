"""A family's one formula, rewritten into the PyTensor graphs that all else is computed from."""
