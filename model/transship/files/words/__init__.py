"""Load the vocabulary that headers and cells are matched against.

Each language has one TOML file, here or in the user's own folder. Every language is tried on every input.
docs/words.md describes the entries.
"""

import os
import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from platformdirs import user_config_dir

from transship.errors import InputError, suggestion

ENGLISH = "en"
_OF_HEADERS = ("headers", "fallbacks", "parts", "hints")  # these tables ignore spacing


@lru_cache(maxsize=2**16)
def key(header: str) -> str:
    """Return a header without case, accents, spacing or punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", header.casefold())))


def words(text: str) -> str:
    """Split text into lower-case words with spaces between them, so that QtyOnHand is 'qty on hand'."""
    apart = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)
    unaccented = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", apart.casefold()))
    return " ".join(re.findall(r"[^\W\d_]+|\d+", unaccented))


@lru_cache(maxsize=2**16)
def spellings(header: str) -> tuple[str, str]:
    """Return a header's `key`, and a variant with a prefix such as dt_ spelt out and no word such as 'de'."""
    prefix, _, rest = header.partition("_")
    for meaning in _languages()[ENGLISH]["prefixes"] if rest else ():
        if re.fullmatch(term(f"prefixes.{meaning}"), key(prefix)):
            return key(header), _without_links(f"{meaning.removeprefix('nothing')} {rest}")
    return key(header), _without_links(header)


def _without_links(text: str) -> str:
    return key(re.sub(rf"(?<= ){term('grammar.links')}(?= )", "", words(text)))


@cache
def term(name: str, only: str = "") -> str:
    """Return a regular expression for an entry such as ``kinds.waste``, in all languages or ``only`` one."""
    table, _, entry = name.partition(".")
    found = [
        _expression(phrase, is_header=table in _OF_HEADERS)
        for language, tables in _languages().items()
        if only in ("", language)
        for phrase in tables.get(table, {}).get(entry, ())
    ]
    return f"(?:{'|'.join(found) or '(?!)'})"


@cache
def whole(name: str, only: str = "") -> re.Pattern[str]:
    """Compile an entry for matching against a whole text."""
    return re.compile(term(name, only))


@cache
def among(name: str) -> re.Pattern[str]:
    """Compile an entry for searching within the output of `words`."""
    return re.compile(rf"\b{term(name)}\b")


def entries(table: str) -> list[str]:
    return list(_languages()[ENGLISH][table])


def _expression(phrase: str, is_header: bool) -> str:
    if len(phrase) > 2 and phrase[0] == phrase[-1] == "/":
        return re.sub(r"\{([a-z_]+\.[a-z_]+)\}", lambda name: term(name[1]), phrase[1:-1])
    umlauts = re.sub("([äöü])", r"\1qqq", phrase.casefold())  # umlauts may be typed ae, oe and ue
    plain = _without_links(umlauts) if is_header else words(umlauts)
    return plain.replace("qqq", "e?") + r"\w*" * phrase.endswith("*")


def own_files() -> list[Path]:
    folder = os.environ.get("TRANSSHIP_WORDS") or Path(user_config_dir("transship"), "words")
    return sorted(Path(folder).glob("*.toml"))


@cache
def _languages() -> dict[str, dict[str, Any]]:
    languages = {file.stem: _read(file) for file in sorted(Path(__file__).parent.glob("*.toml"))}
    for file in own_files():
        languages[str(file)] = _read(file)
        _check(languages[str(file)], languages[ENGLISH], file)
    return languages


def _read(file: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(file.read_text("utf-8-sig"))
    except (OSError, ValueError) as error:
        raise InputError(f"{file} cannot be read as a file of words ({error}). Save it as UTF-8.") from None


def _check(tables: dict[str, Any], english: dict[str, Any], file: Path) -> None:
    known = [f"{table}.{entry}" for table in english for entry in english[table]]
    for table, given in tables.items():
        for entry, phrases in given.items() if isinstance(given, dict) else [("", None)]:
            name = f"{table}.{entry}".rstrip(".")
            if name not in known:
                raise InputError(f"{file}: '{name}' is no entry.{suggestion(name, known)} See docs/words.md.")
            if not isinstance(phrases, list) or not all(
                isinstance(each, str) and key(each) for each in phrases
            ):
                raise InputError(f'{file}: {name} must be a list of words in quotes, such as ["one", "two"].')
            if any(each.startswith("/") for each in phrases):
                raise InputError(f"{file}: {name} takes plain words, each of which may end in *.")
