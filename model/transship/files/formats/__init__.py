"""Convert between bytes and plain tables, with one module for each file format.

`detection` chooses the format of a file, and says how to add one. `text`, `graphs` and `formatting` hold the
code that several formats share.
"""
