"""The steps from a file to lifetimes: bytes, a grid of cells, a table, its columns' roles, and their values.

Each step settles what it sees and adds to `notes` whatever the user should be told, or makes an assumption and adds it
to `doubts`, or refuses. A table is read in one of three layouts: `records`, `warranty` or `life_table`.
"""
