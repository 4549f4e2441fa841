"""A smooth hazard of any shape: its basis, that basis in PyTensor graphs, and the family."""
