"""Each format becomes tables, and one validation turns tables into domain objects."""
