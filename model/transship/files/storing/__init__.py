"""Write networks, scenarios and results to disk, and load scenarios and results again."""
