"""Bytes to plain tables and back, with a module for each format. `detection` picks the one for a file."""
