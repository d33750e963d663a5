"""The illustrative networks and scenarios."""

from pathlib import Path


def examples() -> Path:
    """The folder that holds ``networks`` and ``runs``."""
    package = Path(__file__).parents[1]
    installed = package / "examples"
    return installed if installed.is_dir() else package.parents[1]  # or else a checkout
