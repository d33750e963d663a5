"""The account that a reader keeps of a file."""

from dataclasses import dataclass, field


@dataclass
class Account:
    """What was understood, what deserves a look, and what is wrong."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
