"""Write outputs whole or not at all, and never over an input."""

import errno
import os
import re
import secrets
import shutil
import sys
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from transship.errors import InputError

MANIFEST = ".transship-{}.txt"  # lists what a command wrote in a folder, and so what it may replace
_REMEDIES = {
    errno.ENOSPC: "Free some space, or choose another place.",
    errno.EDQUOT: "Free some space, or choose another place.",
    errno.EFBIG: "Raise the limit on a file's size, or choose another place.",
}


def refuse_inputs(targets: Iterable[Path], inputs: Collection[Path]) -> None:
    for target in targets:
        if target.exists() and any(each.exists() and target.samefile(each) for each in inputs):
            raise InputError(f"{target} is an input, and would be overwritten. Write to another place.")


@contextmanager
def _staging(folder: Path, target: Path) -> Iterator[Path]:
    """Yield a scratch folder on the target's disk, from which files can be moved in one step."""
    try:
        nearest = next(each for each in (folder.absolute(), *folder.absolute().parents) if each.exists())
        # tempfile's folders are private, and on Windows a file moved out of one stays so.
        scratch = nearest / f".transship-{secrets.token_hex(8)}"
        scratch.mkdir()
        try:
            yield scratch
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    except OSError as error:
        remedy = _REMEDIES.get(error.errno or 0, "Choose another place.")
        raise InputError(f"{target} cannot be written: {error.strerror or error}. {remedy}") from None


@contextmanager
def whole_file(target: Path, inputs: Collection[Path] = ()) -> Iterator[Path]:
    """Yield a scratch path to write to, and move the file to ``target`` if the block succeeds."""
    refuse_inputs([target], inputs)
    with _staging(target.parent, target) as scratch:
        yield scratch / target.name
        target.parent.mkdir(parents=True, exist_ok=True)
        (scratch / target.name).replace(target)


def _written_before(folder: Path, command: str = "*") -> set[str]:
    lists = (
        file.read_text("utf-8", "replace") for file in folder.glob(MANIFEST.format(command)) if file.is_file()
    )
    files = {name: folder / name for text in lists for name in text.splitlines()}
    return {
        name
        for name, file in files.items()
        if file.is_file() and file.resolve().is_relative_to(folder.resolve())
    }


def check_folder(folder: Path, command: str, inputs: Collection[Path], names: Collection[str]) -> None:
    """Raise an error, before any long work, if these files could not be written in the folder."""
    with _staging(folder, folder):
        ours = _written_before(folder)
        replaced = _written_before(folder, command)
    refuse_inputs((folder / name for name in {*names, *replaced}), inputs)
    theirs = [name for name in names if name not in ours and os.path.lexists(folder / name)]
    if theirs:
        raise InputError(
            f"{folder / theirs[0]} exists, and is not an earlier result. Move it, or choose another folder."
        )


@contextmanager
def whole_folder(folder: Path, command: str, inputs: Collection[Path] = ()) -> Iterator[Path]:
    """Yield a scratch folder, whose files then replace this command's earlier result in ``folder``.

    Other files in the folder are left alone.
    """
    with _staging(folder, folder) as scratch:
        yield scratch
        names = {file.relative_to(scratch).as_posix() for file in scratch.rglob("*") if file.is_file()}
        check_folder(folder, command, inputs, names)
        earlier = _written_before(folder, command)
        manifest = folder / MANIFEST.format(command)
        for name in earlier:  # a file that is open in Excel would stop the move halfway
            (folder / name).open("ab").close()
        # Both lists are written before anything moves, so that a full disk cannot cut the earlier one short.
        while_moving = scratch / MANIFEST.format("while-moving")
        while_moving.write_text("\n".join(sorted(names | earlier)), "utf-8")
        final = scratch / manifest.name
        final.write_text("\n".join(sorted(names)), "utf-8")
        for name in names:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
        while_moving.replace(manifest)
        for name in names:
            (scratch / name).replace(folder / name)
        for name in earlier - names:
            (folder / name).unlink()
        final.replace(manifest)


def folder_name(rank: int, item: str) -> str:
    """Return a name for a medicine's folder or a hospital's file, with letters and digits of any script.

    The rank makes each name unique, and avoids the names that Windows reserves for devices.
    """
    text = unicodedata.normalize("NFC", item.lower())
    return _numbered(rank, "".join(each if _suits_a_file_name(each) else "-" for each in text))


def ascii_folder_name(rank: int, item: str) -> str:
    """Return the folder name that results stored by earlier releases have."""
    return _numbered(rank, re.sub("[^a-z0-9]", "-", item.lower()))


def _suits_a_file_name(character: str) -> bool:
    """Return whether a character is an encodable letter, digit or mark. Some scripts use marks as vowels."""
    can_be_encoded = bool(character.encode(sys.getfilesystemencoding(), "ignore"))
    return can_be_encoded and unicodedata.category(character)[0] in "LMN"


def _numbered(rank: int, text: str) -> str:
    """Join a rank to 40 characters of text. Those take at most 160 bytes, and file systems allow 255."""
    return f"{rank:02}-{re.sub('-+', '-', text)[:40]}".rstrip("-")
