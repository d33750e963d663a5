"""A table, its headers, numbers and dates, whatever file it came from."""
