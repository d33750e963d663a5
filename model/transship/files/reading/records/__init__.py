"""Read pharmacy exports: dispensing logs, stock lists and tables of levels.

`log`, `stock` and `level_table` are the entry points. Most other modules each work out one fact about the
rows, such as their hospital, medicine or quantity, and store it in `Export.found`.

If a fact is uncertain, the reader either guesses and adds a warning that the advice repeats, or refuses the
file and names the option that would settle it. Columns that are not used may hold patient data, so their
cells are never shown.
"""
