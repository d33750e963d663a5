"""Mesa's Solara view of the live agents."""
