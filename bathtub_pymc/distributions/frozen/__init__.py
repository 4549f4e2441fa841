"""A family at given parameters, with answers in NumPy."""
