"""Read a table of products, which lists the brands, codes and old names that count as one medicine."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from transship import limits
from transship.errors import InputError
from transship.files.reading.reader import Reader, only_sheet
from transship.files.tables.cells import loose
from transship.files.tables.numbers import is_numeric, numbers
from transship.files.tables.table import Table
from transship.files.words import key
from transship.options import Records

ROLE = "table of products"
_NDC = re.compile(r"(\d{4,5})-(\d{3,4})-(\d{1,2})")
_MULTIPLE = re.compile(r"(\d+(?:\.\d+)?) ?[x×] (.+)")


class Product(NamedTuple):
    item: str
    units: float  # units of the medicine in one of the product; NaN if that is not stated


Products = dict[str, Product]  # by `spelling`


def spelling(text: str) -> str:
    """Normalise a product. A code loses its hyphens and leading zeros, and a name its case and spacing."""
    return spellings(text)[0]


def spellings(text: str) -> list[str]:
    """Return every normalised form of a product's name or code.

    A ten-digit NDC also has an eleven-digit form, with a zero in front of its short segment.
    """
    if not key(text).isdigit():
        return [loose(text)]
    ndc = _NDC.fullmatch(text)
    padded = [f"{ndc[1]:0>5}{ndc[2]:0>4}{ndc[3]:0>2}"] if ndc else []
    return list(dict.fromkeys(code.lstrip("0") for code in [*padded, key(text)]))


def read_products(reader: Reader, records: Records) -> Products:
    """Read the products of --products, then those of --product, which override them."""
    products: Products = {}
    faults = []
    for place, name, product in _read_table(reader, records) if records.products else ():
        earlier, *_ = [products.setdefault(each, product) for each in spellings(name)]
        if loose(earlier.item) != loose(product.item) or str(earlier.units) != str(product.units):
            faults.append(
                f"{place}: '{name}' stands in an earlier row too, with another item or units. Keep one."
            )
    for text in records.product:
        name, _, item = (part.strip() for part in text.rpartition("="))
        multiple = _MULTIPLE.fullmatch(item)
        product = Product(multiple[2], float(multiple[1])) if multiple else Product(item, np.nan)
        lacks_a_part = not name or not item or item.startswith("N x ")
        if lacks_a_part or product.units == 0 or product.units > limits.UNITS_ON_A_SHELF:
            faults.append(
                f"--product '{text}' needs the form PRODUCT=ITEM, or as in PRODUCT=5 x ITEM, with a number."
            )
        products |= dict.fromkeys(spellings(name), product)
    if faults:
        raise InputError(*faults)
    return products


def _read_table(reader: Reader, records: Records) -> Iterator[tuple[str, str, Product]]:
    """Yield each product's location in the file, its name or code, and what it counts as."""
    assert records.products
    sheets = reader.sheets(records.products, ROLE)
    fitting = {
        name: table for name, table in sheets.items() if all(_columns(table)) and not table.has("expiry")
    }
    table = only_sheet(fitting, "the products", "Keep one, or save it as a file of its own.")
    if table is None:
        first = next(iter(sheets.values()))
        raise InputError(
            f"{first.origin} is no table of products. Give the columns product (a code or a name), item, and "
            f"if need be units.{first.columns_are()}"
        )
    table.check_shape()
    naming, [item] = _columns(table)
    units = _units(table, [*naming, item], reader.options.decimal)
    names = np.column_stack([table.text(column) for column in naming])
    faults = [fault for column in (*naming, item) for fault in table.errors(column)]
    for row, medicine in enumerate(table.text(item)):
        if not medicine or not any(names[row]):
            faults.append(f"{table.at(row)} needs both a product and an item.")
        for name in filter(None, names[row]):
            yield table.at(row), name, Product(medicine, units[row])
    if faults:
        raise InputError(*faults)


def _columns(table: Table) -> tuple[list[int], list[int]]:
    """Return the columns that name or number the product, and the one that names its medicine."""
    item = table.hinted("counts_as")[:1]
    naming = [*table.hinted("product"), *table.matching("code")]
    return [column for column in dict.fromkeys(naming) if column not in item], item


def _units(table: Table, taken: list[int], decimal: str | None) -> np.ndarray:
    columns = table.hinted("product_units")
    others = [column for column in range(len(table.headers)) if column not in taken + columns]
    unread = [
        column for column in others if column not in table.hinted("harmless") and is_numeric(table, column)
    ]
    if unread and not columns:
        header = table.headers[unread[0]]
        raise InputError(
            f"{table.origin}: column '{header}' could say how many units a product counts as. If it does, "
            "head it 'units'. If not, remove it."
        )
    if not columns:
        return np.full(len(table), np.nan)
    units, unreadable = numbers(table, columns[0], decimal)
    wrong = np.flatnonzero(unreadable | (units <= 0) | (units > limits.UNITS_ON_A_SHELF))
    if len(wrong):
        rule = f"but it must be blank, or over 0 and up to {limits.UNITS_ON_A_SHELF:,}."
        raise InputError(*(f"{table.quoted(row, columns[0])}, {rule}" for row in wrong))
    return units
