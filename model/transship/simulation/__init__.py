"""Simulate one history: with Mesa `agents`, or with the compiled `engine`, which gives the same events."""
