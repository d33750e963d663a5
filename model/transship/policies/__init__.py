"""Scoring the actions of each built-in policy."""
