"""Interpret tables as hospitals, links, dispensing logs, stock lists and medicines."""

from dataclasses import dataclass, field


@dataclass
class Findings:
    """The notes, warnings and faults that are collected while a network is read."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
