"""What a file holds, as tables, whatever its format."""

from dataclasses import dataclass

from transship.files.table import Table


@dataclass
class Source:
    """A graph's ``hospitals`` are its nodes: their ``rows`` are the keys by which its links name them."""

    hospitals: Table | None = None
    links: Table | None = None
    directed: bool = False  # the file says so
    is_graph: bool = False
