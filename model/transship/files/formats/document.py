"""What a file holds, whatever its format: tables by sheet, or a graph."""

from dataclasses import dataclass

import numpy as np

from transship.files.tables.table import Table


@dataclass(frozen=True, eq=False)
class Graph:
    nodes: Table
    edges: Table
    directed: np.ndarray  # by edge, whether the file says so
    keyed: bool = True  # edges name their ends by the nodes' ``rows``, and not by a column


Sheets = dict[str, Table]  # a file that is one table has it under ""
Document = Sheets | Graph
