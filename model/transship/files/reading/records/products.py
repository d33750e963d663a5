"""Find each row's product, and the medicine that it counts as by the user's list or by a shared code."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from transship.errors import Answer, InputError, Question
from transship.files.reading.product_table import Products, spelling, spellings
from transship.files.reading.records.export import Export
from transship.files.reading.records.sources import Request
from transship.files.tables.cells import is_error, loose
from transship.files.tables.headers import SCOPES
from transship.files.tables.index import UNKNOWN, Index
from transship.files.tables.table import Table
from transship.files.words import words
from transship.pharmacy import strengths
from transship.pharmacy.refusals import is_numbered
from transship.wording import listing, short

PUBLIC_DIGITS = 8  # a shorter code may be one hospital's own, and mean another product elsewhere
MOST_NAMES = 4  # a code with more names than this is a placeholder
PRICE_RATIO = 2  # products whose prices differ by more than this factor may differ in strength


def _columns(table: Table, field: str) -> list[int]:
    if field not in table.chosen:
        return table.matching(field)
    return table.named_for(field)


def _texts(table: Table, columns: list[int]) -> np.ndarray:
    """Return the texts of the first of the columns, or blanks if there is no column."""
    if not columns:
        return np.full(len(table), "", object)
    codes, texts = table.coded(columns[0])
    return np.array(["" if is_error(text) else text for text in texts], object)[codes]


def codes_in(table: Table) -> np.ndarray:
    return _texts(table, _columns(table, "code"))


def _naming_columns(table: Table) -> list[int]:
    likely = [*_columns(table, "item") * ("item" in table.chosen), *table.hinted("medicine")]
    return [column for column in dict.fromkeys(likely) if column not in _columns(table, "code")]


def names_in(table: Table) -> np.ndarray:
    """Return each row's product, named as fully as the table allows.

    A description may be free text about a patient. So it is used only if it gives a strength, and in a log
    only if there is also a code column.
    """
    columns = sorted(_naming_columns(table), key=lambda column: -len(table.coded(column).texts))
    describing = (
        table.hinted("description") if table.scope != SCOPES["log"] or _columns(table, "code") else []
    )
    parts = [_texts(table, columns), _texts(table, describing), _strengths_in(table)]
    if not any(part.any() for part in parts[1:]):
        return parts[0]
    rows, distinct = pd.factorize(pd.MultiIndex.from_arrays(parts))
    return np.array([_full_name(*each) for each in distinct], object)[rows]


def _strengths_in(table: Table) -> np.ndarray:
    """Return each row's strength from a strength column, with its measure if another column gives that."""
    amounts, measures = (_texts(table, table.hinted(hint)) for hint in ("strength", "strength_measure"))
    if not amounts.any():
        return amounts
    texts = [f"{amount} {measure}".strip() for amount, measure in zip(amounts, measures, strict=True)]
    is_bare = [
        bool(amount) and not strengths.strength_of(text) for amount, text in zip(amounts, texts, strict=True)
    ]
    return np.where(is_bare, "strength " + amounts, np.array(texts, object))


def _full_name(name: str, description: str, strength: str) -> str:
    if strengths.strength_of(description) and not strengths.strength_of(name):
        name = description if loose(name) in loose(description) else f"{name} {description}"
    return (name if loose(strength) in loose(name) else f"{name} {strength}").strip()


class Listed(NamedTuple):
    """What the user's list of products says of each row."""

    name: np.ndarray  # the name under which the product is listed, or blank
    item: np.ndarray
    units: np.ndarray


def listed(table: Table, products: Products, column: int | None) -> Listed:
    """Look up each row in the user's products, by code before name. ``column`` is the item column."""
    found = Listed(_texts(table, []), _texts(table, []), np.full(len(table), np.nan))
    if not products:
        return found
    others = [*table.hinted("description"), *_naming_columns(table), *([] if column is None else [column])]
    for cells in reversed([codes_in(table), names_in(table), *map(table.text, others)]):
        rows, texts = pd.factorize(cells)
        for code, text in enumerate(texts):
            for name in [name for name in spellings(text) if name in products][:1]:
                found.name[rows == code] = name
                found.item[rows == code] = products[name].item
                found.units[rows == code] = products[name].units
    return found


class Coded(NamedTuple):
    """A name and the code that appears beside it."""

    code: str
    name: str
    item: str  # the wanted medicine that it is known to be, or blank
    where: object  # the file and hospital in which the code is valid, or None for a public code


def coded_names(table: Table, column: int, request: Request, hospitals: np.ndarray | int) -> list[Coded]:
    """Return the table's pairs of code and name, except those that the user lists as an unwanted medicine."""
    index = Index(request.wanted)
    said = listed(table, request.products, column)
    rows = pd.DataFrame(
        {"code": codes_in(table), "name": table.text(column), "said": said.item, "at": hospitals}
    )
    found = []
    for code, name, item, hospital in rows.drop_duplicates().itertuples(index=False):
        place = index.place(item or name)
        if is_numbered(code) and name and not (item and place == UNKNOWN):
            is_public = sum(map(str.isdigit, code)) >= PUBLIC_DIGITS
            wanted = "" if place == UNKNOWN else request.wanted[place]
            where = None if is_public else (table.origin, hospital)
            found += [Coded(each, name, wanted, where) for each in spellings(code)]
    return found


def coded_elsewhere(role: str, request: Request) -> Iterator[Coded]:
    """Yield the pairs of code and name in the stock lists when reading a log, and the reverse."""
    other, paths = (
        ("stock list", request.advising.stock_list) if role == "log" else ("log", request.records.demand_log)
    )
    for path in paths:
        with suppress(InputError):  # reading the file itself will say what is wrong with it
            for table in request.reader.sheets(path, other).values():
                for column in _naming_columns(table) if _columns(table, "code") else ():
                    yield from coded_names(table, column, request, hospitals=UNKNOWN)


def by_shared_codes(coded: Sequence[Coded]) -> tuple[dict[str, str], dict[str, str]]:
    """Map the names that share a wanted medicine's code to that medicine.

    Return two mappings: the certain matches, and the possible ones.
    """
    by_code: dict[str, list[Coded]] = {}
    for each in coded:
        by_code.setdefault(each.code, []).append(each)
    certain = {}
    perhaps = {}
    for sharing in by_code.values():
        known = [each for each in sharing if each.item]
        if (
            len({each.item for each in known}) != 1
            or len({loose(each.name) for each in sharing}) > MOST_NAMES
        ):
            continue
        for other in (each for each in sharing if not each.item):
            if any(
                each.where == other.where and not strengths.differ(each.name, other.name) for each in known
            ):
                certain[other.name] = known[0].item
            else:
                perhaps[other.name] = known[0].item
    return certain, perhaps


def question_strengths(exports: Sequence[Export], wanted: Sequence[str]) -> None:
    """Check that the products of each medicine are alike, since by default they count unit for unit.

    A mismatch is an error in a stock list, whose units would be exchanged, and a warning in a log.
    """
    rows = pd.concat(map(_unstated_products, exports))
    kinds = rows.drop_duplicates(["item", "product", "code"])["item"]
    for item, own in rows[rows["item"].isin(kinds[kinds.duplicated()])].groupby("item"):
        products = own.groupby(["product", "code"], sort=False).agg({"price": "median", "listed": "any"})
        item = item or next(iter(wanted), "")
        mismatch = _first_mismatch(list(products.reset_index().itertuples())[:50], item)
        if mismatch and exports[0].role == "stock list":
            raise exports[0].error(*mismatch)
        if mismatch:
            exports[0].doubt(*mismatch)
        elif exports[0].role == "stock list":
            _doubt_codes(exports[0], products.reset_index(), item)


def _unstated_products(export: Export) -> pd.DataFrame:
    found = export.found
    names = names_in(export.table)
    rows = pd.DataFrame({"item": found["item"], "product": names, "code": codes_in(export.table)})
    rows = rows.assign(price=found.get("price", np.nan), listed=found["listed_as"] != "")
    if export.role == "log" and len(set(names)) > MOST_NAMES * len(set(found["item"])):
        return rows[:0]  # so many names must describe doses, and may describe patients
    return rows[np.isnan(found["counts_as"])]


def _first_mismatch(products: list, item: str) -> tuple[str, str, list[Answer]] | None:
    """Return the problem, remedy and answers for the first two products that differ, or None."""
    for first, second in combinations(products, 2):
        prices = sorted([first.price, second.price])
        are_unknown = not (strengths.strength_of(first.product) and strengths.strength_of(second.product))
        are_two = (spelling(first.code), loose(first.product)) != (
            spelling(second.code),
            loose(second.product),
        )
        if strengths.differ(first.product, second.product):
            how = "are of different strengths"
        elif are_two and are_unknown and prices[1] > PRICE_RATIO * prices[0]:
            how = "differ so much in price that they may be of different strengths"
        else:
            continue
        names = [short(f"{each.product} {each.code}".strip(), 80) for each in (first, second)]
        problem = f"'{names[0]}' and '{names[1]}' {how}, and would count unit for unit."
        if not item:
            return (
                problem,
                "Name the medicine with --item, and describe its products with --products FILE.",
                [],
            )
        key = second.code if spelling(second.code) not in ("", spelling(first.code)) else second.product
        apart = second.product if loose(second.product) not in ("", loose(item)) else f"{item} {key}"
        times = strengths.ratio(second.product, first.product)
        together = f"{key}={f'{times:g}' if times else 'N'} x {item}"
        answers = [f"{key}={apart}", *[together] * bool(times), f"{key}=1 x {item}"]
        remedy = (
            f"To keep them apart, give --product '{answers[0]}'. To count them together, say how many units "
            f"one is, as in --product '{together}'. --products FILE takes many."
        )
        return problem, remedy, [("product", each) for each in dict.fromkeys(answers)]
    return None


def _doubt_codes(export: Export, products: pd.DataFrame, item: str) -> None:
    unknown = products[~products["listed"] & ~products["product"].map(strengths.strength_of).astype(bool)]
    public = {
        spelling(code): code for code in products["code"] if sum(map(str.isdigit, code)) >= PUBLIC_DIGITS
    }
    doubtful = [code for code in unknown["code"] if spelling(code) in public]
    if len(public) > 1 and doubtful:
        export.doubt(
            f"{item or 'it'} has the codes {listing([*public.values()], 4)}, and no strength is given. "
            "They are taken to be of one strength.",
            "Say what each counts as with --products FILE.",
            [("product", f"{code}=1 x {item}") for code in doubtful if item],
        )


def likely_matches(survey: pd.DataFrame, chosen: Sequence[str]) -> Iterator[Question]:
    """Yield a question for each medicine that may be a brand of a chosen one.

    Two names are suspected if they share a code, or share their first word and all their numbers.
    """
    groups: dict[object, list[str]] = {}
    for name, code in zip(survey["item"], survey["code"], strict=True):
        spoken = words(name.casefold()).split()
        numbers = tuple(word for word in spoken if word.isdigit())
        groups.setdefault((*spoken[:1], numbers), []).append(name)
        groups.setdefault(spelling(code) if is_numbered(code) else name, []).append(name)
    wanted = {*map(loose, chosen)}
    for names in dict.fromkeys(tuple(dict.fromkeys(each)) for each in groups.values()):
        ours = [name for name in names if loose(name) in wanted]
        if ours and 1 < len(names) <= MOST_NAMES:
            yield from (
                Question(
                    f"'{short(name, 80)}' may be the same medicine as '{short(ours[0], 80)}'. "
                    "They are counted apart.",
                    answers=[("product", f"{name}={ours[0]}"), ("product", f"{name}={name}")],
                )
                for name in names
                if name != ours[0]
            )
