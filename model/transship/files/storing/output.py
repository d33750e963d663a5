"""Write outputs whole or not at all, and never over an input."""

import os
import re
import secrets
import shutil
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from transship.errors import InputError

MANIFEST = ".transship-{}.txt"  # lists what a command wrote in a folder, and so what it may replace


def refuse_inputs(targets: Iterable[Path], inputs: Collection[Path]) -> None:
    for target in targets:
        if target.exists() and any(each.exists() and target.samefile(each) for each in inputs):
            raise InputError(f"{target} is an input, and would be overwritten. Write to another place.")


@contextmanager
def _staging(folder: Path, target: Path) -> Iterator[Path]:
    """A scratch folder on the target's own disk, from which files can be moved in one step."""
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
        raise InputError(f"{target} cannot be written: {error.strerror}. Choose another place.") from None


@contextmanager
def whole_file(target: Path, inputs: Collection[Path] = ()) -> Iterator[Path]:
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
    """Refuse now, before any long work, a folder in which these files could not be written."""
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
    """What is written replaces this command's earlier result in the folder. Other files are left alone."""
    with _staging(folder, folder) as scratch:
        yield scratch
        names = {file.relative_to(scratch).as_posix() for file in scratch.rglob("*") if file.is_file()}
        check_folder(folder, command, inputs, names)
        earlier = _written_before(folder, command)
        manifest = folder / MANIFEST.format(command)
        for name in earlier:  # a file that is open in Excel would stop the move halfway
            (folder / name).open("ab").close()
        for name in names:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
        manifest.write_text("\n".join(sorted(names | earlier)), "utf-8")
        for name in names:
            (scratch / name).replace(folder / name)
        for name in earlier - names:
            (folder / name).unlink()
        manifest.write_text("\n".join(sorted(names)), "utf-8")


def folder_name(rank: int, item: str) -> str:
    """For one of several medicines."""
    return f"{rank:02}-{re.sub(r'[^a-z0-9]+', '-', item.lower())[:40]}".rstrip("-")
