"""Represent a table and parse its headers, numbers and dates, whatever file it came from."""
