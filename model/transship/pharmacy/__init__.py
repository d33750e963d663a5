"""The things that a pharmacy has: its hospitals and links, its records, lots and levels."""
