"""Parse XML, refusing entities and deep nesting."""

import io
import re
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from transship.errors import InputError
from transship.files.formats.text import check_nesting


def declared_encoding(data: bytes) -> str | None:
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""", data)
    return declared[1].decode() if declared else None


def parse(text: str, origin: str) -> Element:
    depth = 0
    try:
        parser = iterparse(io.StringIO(text.lstrip()), ("start", "end"))
        for event, _ in parser:
            depth += 1 if event == "start" else -1
            check_nesting(depth, origin)
    except DefusedXmlException:
        raise InputError(f"{origin} declares XML entities, which are not read. Remove its DOCTYPE.") from None
    except ParseError as error:
        raise InputError(f"{origin} is not valid XML: {error}.") from None
    return parser.root


def name_of(element: Element) -> str:
    """Return an element's tag without its namespace."""
    return element.tag.rpartition("}")[2]
