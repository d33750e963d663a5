"""The release, and the version of everything it stores."""

__version__ = "0.1.0"

FORMAT = 1
