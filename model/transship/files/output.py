"""Write outputs whole or not at all, and never over an input."""

import os
import tempfile
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from transship.errors import InputError

MANIFEST = ".transship"  # lists what the last command wrote in a folder, and so what the next may replace


def refuse_inputs(targets: Iterable[Path], inputs: Collection[Path]) -> None:
    for target in targets:
        if target.exists() and any(each.exists() and target.samefile(each) for each in inputs):
            raise InputError(f"{target} is an input, and would be overwritten. Write to another place.")


@contextmanager
def _staging(folder: Path, target: Path) -> Iterator[Path]:
    """A scratch folder on the target's own disk, from which files can be moved in one step."""
    try:
        nearest = next(each for each in (folder.absolute(), *folder.absolute().parents) if each.exists())
        with tempfile.TemporaryDirectory(prefix=".transship-", dir=nearest) as scratch:
            yield Path(scratch)
    except OSError as error:
        raise InputError(f"{target} cannot be written: {error.strerror}. Choose another place.") from None


@contextmanager
def whole_file(target: Path, inputs: Collection[Path] = ()) -> Iterator[Path]:
    refuse_inputs([target], inputs)
    with _staging(target.parent, target) as scratch:
        yield scratch / target.name
        target.parent.mkdir(parents=True, exist_ok=True)
        (scratch / target.name).replace(target)


def _written_before(folder: Path) -> set[str]:
    names = (folder / MANIFEST).read_text("utf-8").splitlines() if (folder / MANIFEST).is_file() else []
    return {
        name
        for name in names
        if (folder / name).resolve().is_relative_to(folder.resolve()) and (folder / name).is_file()
    }


def check_folder(folder: Path, inputs: Collection[Path], names: Iterable[str] = ()) -> None:
    """Refuse now, before any long work, a folder in which these files could not be written."""
    with _staging(folder, folder):
        ours = _written_before(folder)
    refuse_inputs((folder / name for name in {*names, *ours}), inputs)
    if theirs := [name for name in names if name not in ours and os.path.lexists(folder / name)]:
        raise InputError(
            f"{folder / theirs[0]} exists, and is not an earlier result. Move it, or choose another folder."
        )


@contextmanager
def whole_folder(folder: Path, inputs: Collection[Path] = ()) -> Iterator[Path]:
    """What is written replaces an earlier result in the folder. Other files there are left alone."""
    with _staging(folder, folder) as scratch:
        yield scratch
        names = sorted(file.relative_to(scratch).as_posix() for file in scratch.rglob("*") if file.is_file())
        check_folder(folder, inputs, names)
        earlier = _written_before(folder)
        folder.mkdir(parents=True, exist_ok=True)
        for name in earlier:  # a file that is open in Excel would stop the move halfway
            (folder / name).open("ab").close()
        (folder / MANIFEST).write_text("\n".join(sorted({*names, *earlier})), "utf-8")
        for name in names:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (scratch / name).replace(folder / name)
        for name in earlier - set(names):
            (folder / name).unlink()
        (folder / MANIFEST).write_text("\n".join(names), "utf-8")
