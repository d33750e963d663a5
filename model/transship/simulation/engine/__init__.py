"""The compiled event loop, and the parts of a simulation that it shares with the Mesa model."""
