"""Read and store files.

A file is read in one pass: `formats` turns its bytes into `tables`, and `reading` interprets them. `storing`
writes networks, scenarios and results. `words` holds the vocabulary of headers and cells in each language.
"""
