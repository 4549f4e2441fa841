"""The steps from a file to lifetimes: bytes, a grid of cells, a table, its columns' roles, and their values.

Each step either settles what it sees, adding to `notes` whatever the user should be told, or refuses.
"""
