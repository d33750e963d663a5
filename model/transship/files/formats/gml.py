"""Read and write GML."""

import re
from pathlib import Path

import networkx as nx

from transship.errors import InputError
from transship.files.formats.graphs import Graph, from_networkx
from transship.files.formats.text import check_brackets

_STRING = '"[^"]*"'


def read(text: str, origin: str) -> Graph:
    check_brackets(text, origin, strings=_STRING)
    text = re.sub(_STRING + r"|(?<=\s)(-?\d+)([eE][+-]?\d+)\b|(?<=\s)(NaN|Inf)\b", _for_networkx, text)
    if not re.search(r"\bmultigraph\s+1", text):  # repeated edges are checked later, as in any format
        text = re.sub(r"\bmultigraph\s+0", "", text)
        text = re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", text, count=1)
    try:
        graph = nx.parse_gml(text, label=None)
    except Exception as error:  # networkx can raise any exception on a damaged file
        raise InputError(f"{origin} is not valid GML: {error}. Correct it, or export it again.") from None
    groups = [node for node, is_group in graph.nodes(data="isGroup") if is_group]  # yEd writes isGroup
    return from_networkx(graph, origin, numbered=True, groups=groups)


def _for_networkx(found: re.Match[str]) -> str:
    """Rewrite a number for networkx, which reads 1e-05 as 1 and knows NaN and Inf only in capitals."""
    digits, exponent, word = found.groups()
    if digits:
        return f"{digits}.0{exponent}"
    return word.upper() if word else found[0]


def write(graph: nx.DiGraph, path: Path) -> None:
    nx.write_gml(graph, path)
