"""Routine moves in rounds: swaps and sends, every so many days."""
