"""Read a file's bytes within the limits, and decode them as text."""

import codecs
import re
from pathlib import Path

import numpy as np

from transship import limits
from transship.errors import LOG, InputError, suggestion

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LATIN_PAGES = ["cp1252", "cp1250", "cp1254", "cp850", "mac_roman"]
_OTHER_PAGES = ["cp1251", "cp1253", "cp932", "gb18030", "cp949"]
# Letters that Western European text does not put side by side, or inside a word.
_NOT_WESTERN = re.compile(r"[À-ÿ]{4}|[^\W\d_][¡-¿‚ƒ„†‡ˆ‰‹›˜¯×÷](?<![ªº´·®°])[^\W\d_]|[a-z][ŠŒŽŸ]")


def read_bytes(path: Path, needs: str = "a header and at least one row") -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.")
        with path.open("rb") as file:
            data = b"" if path.stat().st_size > limits.FILE_BYTES else file.read(limits.FILE_BYTES + 1)
        if max(len(data), path.stat().st_size) > limits.FILE_BYTES:
            raise InputError(
                f"{path} is over the limit of {limits.FILE_BYTES // 10**6} MB. Keep only what is needed."
            )
    except FileNotFoundError:
        beside = (each.name for each in path.parent.glob("*"))
        raise InputError(f"{path} does not exist.{suggestion(path.name, beside)}") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    if not data.strip():
        raise InputError(f"{path} is empty. It needs {needs}.")
    return data


def decode(data: bytes, origin: str, encoding: str | None = None) -> str:
    """Decode a file's bytes.

    Unicode is detected. Other text is decoded with ``encoding``, or else with a guess and a warning.
    """
    page = next((name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), "utf-8")
    if page == "utf-8" and data[:2000].count(0) > len(data[:2000]) / 4:
        page = "utf-16-le" if data[1:2000:2].count(0) > data[:2000:2].count(0) else "utf-16-be"
    try:
        text = data.decode(page)
    except UnicodeDecodeError:
        text = _decode_damaged_or_legacy(data.removeprefix(codecs.BOM_UTF8), origin, encoding)
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError(f"{origin} is not a text file. Save it as CSV or as an Excel workbook.")
    return text


def _decode_damaged_or_legacy(data: bytes, origin: str, encoding: str | None) -> str:
    text = data.decode("utf-8", "replace")
    mostly_sound = 3 * text.count("\ufffd") < len(re.sub(r"[\x00-\x7f]+", "", text))
    if mostly_sound and encoding in (None, "utf-8", "UTF-8"):
        line = text[: text.find("\ufffd")].count("\n") + 1
        LOG.warning(f"{origin}, line {line} has a byte that is not UTF-8, and was read as cp1252.")
        strays = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
        return data.decode("utf-8", "surrogateescape").translate(strays)
    page = encoding or _code_page(data)
    try:
        text = data.decode(page)
    except (LookupError, UnicodeError):
        raise InputError(f"{origin} is not text in {page}. Save it as UTF-8, or give --encoding.") from None
    if not encoding and "\x00" not in text:
        LOG.warning(f"{origin} is not Unicode, and was read as {page}. If names look wrong, give --encoding.")
    return text


def _code_page(data: bytes) -> str:
    """Guess the code page.

    Detection is unreliable on a few accented letters, so text that could be Western is taken to be cp1252.
    """
    from charset_normalizer import from_bytes

    sample = b"\n".join(line for line in data[:2_000_000].splitlines() if not line.isascii())
    western = sample.decode("cp1252", "replace")
    if "\ufffd" not in western and not _NOT_WESTERN.search(western):
        return "cp1252"
    whole_words = re.search(rb"[\x80-\xff]{5}", sample) or re.search(rb"([\x81-\x9f].){3}", sample)
    best = from_bytes(sample, cp_isolation=_OTHER_PAGES if whole_words else _LATIN_PAGES).best()
    return best.encoding if best else "latin-1"


def check_nesting(depth: int, origin: str) -> None:
    if depth > limits.NESTING:
        raise InputError(f"{origin} is nested more than {limits.NESTING} levels deep, which is the limit.")


def check_brackets(text: str, origin: str, strings: str = r'"[^"\\]*+(?:\\.[^"\\]*+)*+"') -> None:
    """Raise an error if brackets outside strings are nested too deeply."""
    outside_strings = re.sub(strings, "", text).encode("utf-8", "replace")
    codes = np.frombuffer(outside_strings, np.uint8) | 32  # setting bit 5 turns [ and ] into { and }
    brackets = codes[(codes == ord("{")) | (codes == ord("}"))]
    check_nesting(int(np.cumsum(np.where(brackets == ord("{"), 1, -1)).max(initial=0)), origin)
