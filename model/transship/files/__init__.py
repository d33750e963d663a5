"""A file is read in one pass: `formats` turns its bytes into `tables`, and `reading` says what they mean."""
