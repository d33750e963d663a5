"""Pharmacy exports: dispensing logs and stock lists. Each module answers one question about their rows.

An answer is certain, or is a guess that the advice repeats, or the file is refused with the option that
settles it. Columns that are not used may hold patient data, so their cells are never shown.
"""
