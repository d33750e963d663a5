"""The Mesa model: the product's definition."""
