"""Detect a file's format and read it. The content decides, since extensions often mislead.

To add a format:

1. Write a module in this folder with a ``read`` function that returns `Sheets` or a `Graph`. Build tables
  with `tables.constructors`, and graphs with `graphs.from_parts`. Raise `InputError` for a damaged file. Do
  not interpret the columns, which is the job of `files.reading`.
2. Recognise the format in `read` below: a binary one before the bytes are decoded, and a text one before the
  last line, which takes anything else for delimited text. A kind of XML goes in `_read_xml` instead. A kind
  of JSON goes in `_read_json`, and also needs a ``fits`` function.
3. If networks can be saved in it, add a ``write`` function, and list its extension in ``_WRITERS`` in
  `storing.networks`.
4. Describe it in docs/formats.md, and test it in tests/files.
"""

import re
from collections.abc import Collection
from pathlib import Path

from transship.errors import InputError
from transship.files.formats import (
    cytoscape,
    delimited,
    geojson,
    gexf,
    gml,
    graphml,
    json,
    node_link,
    toml,
    workbook,
    xml,
)
from transship.files.formats.graphs import Graph
from transship.files.formats.text import decode
from transship.files.tables.constructors import from_records
from transship.files.tables.table import Sheets

Document = Sheets | Graph


def read(path: Path, encoding: str | None, expected: Collection[str]) -> Document:
    """Read a file in any supported format.

    ``expected`` holds the keys of the headers that the user has named, which help to find the header row.
    """
    data = toml.read_any(path)
    origin = str(path)
    if data.startswith(workbook.SIGNATURES):
        return workbook.read(data, origin, expected)
    text = decode(data, origin, encoding or xml.declared_encoding(data))
    start = text.lstrip()[:2000]
    suffix = path.suffix.lower()
    if suffix in (".graphml", ".gexf") or re.match(r"<(\?xml|!|graphml|gexf|html)", start):
        return _read_xml(text, origin)
    if suffix in (".json", ".geojson", ".cyjs") or re.match(r'\{\s*"|\[\s*\{', start):
        return _read_json(text, origin)
    if suffix == ".gml" or re.match(r"graph\s*\[", start):
        return gml.read(text, origin)
    return {"": delimited.read(text, origin, expected)}


def _read_xml(text: str, origin: str) -> Document:
    root = xml.parse(text, origin)
    form = {"graphml": graphml, "gexf": gexf}.get(xml.name_of(root))
    if form is None or len(root.findall("{*}graph")) != 1:
        raise InputError(f"{origin} must hold one graph, in GraphML or GEXF. Save a table as CSV or xlsx.")
    return form.read(root, origin)


def _read_json(text: str, origin: str) -> Document:
    content = json.parse(text, origin)
    try:
        for form in (geojson, cytoscape, node_link):
            if form.fits(content):
                return form.read(content, origin)
        lists = (
            [each for each in content.values() if isinstance(each, list)]
            if isinstance(content, dict)
            else [content]
        )
        if len(lists) == 1:  # exports often wrap their rows in a member such as "data"
            return {"": from_records(origin, map(dict, lists[0]), "record")}
        problem = "it has no 'features', 'elements' or 'nodes', and no one list of rows"
    except InputError:
        raise
    except KeyError as error:
        problem = f"an entry lacks {error}"
    except (TypeError, AttributeError, ValueError, IndexError):
        problem = "an entry has the wrong shape"
    raise InputError(
        f"{origin} is not a list of records, GeoJSON, node-link or Cytoscape JSON: {problem}. "
        "Save a log or a stock list as CSV; for a network, see docs/formats.md."
    )
