"""The uploaded files, by role, and the private folder that holds them."""

import re
import shutil
import sqlite3
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from itertools import chain, count
from pathlib import Path

from transship import limits
from transship.errors import InputError
from transship.web.fields import RECORDS
from transship.wording import plain

# Windows takes these for devices, in any folder and with any extension.
_DEVICE = re.compile(r"(?i)(CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(COM|LPT)[0-9¹²³]) *(\.|$)")
UPLOADS = "uploads"
_PREFIX = "transship-"
_LOCK = "lock"
_UNLOCKED_SECONDS = 86_400  # An earlier release took no lock, so its folders are judged by age.


def safe_name(written: str) -> str:
    """Return the last part of a path, without the characters that a file system would act on."""
    name = re.sub(r'[<>:"|?*]', "_", plain(re.split(r"[/\\]", written)[-1])).strip(". ")
    name = name.encode()[-150:].decode(errors="ignore").lstrip(". ") or "file"
    return f"_{name}" if _DEVICE.match(name) else name


class Uploads:
    """The names of the files in each role. Saved settings may list a name before its file is uploaded."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.names: dict[str, list[str]] = {}
        folder.mkdir()

    def of(self, role: str) -> list[str]:
        return self.names.get(role, [])

    def has(self, name: str) -> bool:
        return (self.folder / name).is_file()

    def check_room(self, name: str, size: int) -> None:
        sizes = [file.stat().st_size for file in self.folder.iterdir()]
        if size > limits.FILE_BYTES:
            raise InputError(f"{name} is over the limit of {limits.FILE_BYTES // 10**6} MB. Export less.")
        if sum(sizes) + size > limits.UPLOADED_BYTES or len(sizes) >= limits.UPLOADED_FILES:
            raise InputError(
                f"{name} would take the files past the limit of {limits.UPLOADED_BYTES // 10**6} MB in all, "
                f"or of {limits.UPLOADED_FILES} files. Remove some."
            )

    def add(self, role: str, name: str, arrived: Path) -> None:
        """Move a file into the folder, under a role.

        An earlier log or stock list of that name is kept, since it may be another hospital's. Every other
        role holds one file. A file that another role uses is never replaced.
        """
        if role not in RECORDS:
            self.set(role, [])
        namesake = next((each for each in self.of(role) if each.lower() == name.lower()), None)
        if namesake and self.has(namesake) and not self._is_same(arrived, namesake):
            aside = self._free(namesake, self.folder / namesake, taken=namesake)
            shutil.copyfile(self.folder / namesake, self.folder / aside)
            self.set(role, [aside if each == namesake else each for each in self.of(role)])
        elif namesake:
            self.remove(role, namesake)
        name = self._free(name, arrived)
        arrived.replace(self.folder / name)
        self.set(role, [*(each for each in self.of(role) if each != name), name])

    def _is_same(self, file: Path, name: str) -> bool:
        return file.read_bytes() == (self.folder / name).read_bytes()

    def _free(self, name: str, file: Path, taken: str = "") -> str:
        """Return this name, with a number added if a file with other content has it."""
        first = Path(name)
        numbered = (f"{first.stem} ({number}){first.suffix}" for number in count(2))
        return next(
            each
            for each in chain([name], numbered)
            if each != taken and (not self.has(each) or self._is_same(file, each))
        )

    def remove(self, role: str, name: str) -> None:
        self.set(role, [each for each in self.of(role) if each != name])

    def set(self, role: str, names: list[str]) -> None:
        """Set a role's files, and delete those that no role uses any more."""
        before = self.names.pop(role, [])
        if names:
            self.names[role] = names
        for name in set(before).difference(*self.names.values()):
            (self.folder / name).unlink(missing_ok=True)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Lock a folder with SQLite, whose lock works on every system and ends with its process."""
    with closing(sqlite3.connect(folder / _LOCK, timeout=0, isolation_level=None)) as lock:
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN EXCLUSIVE")
        yield


def _is_abandoned(folder: Path) -> bool:
    with suppress(OSError, sqlite3.Error):
        if not (folder / _LOCK).exists():
            is_private = not folder.stat().st_mode & 0o077  # unlike a folder of that name that a person made
            return is_private and time.time() - (folder / UPLOADS).stat().st_mtime > _UNLOCKED_SECONDS
        with _locked(folder):
            return (folder / UPLOADS).is_dir()
    return False


def _remove_abandoned(own: Path) -> None:
    for folder in own.parent.glob(_PREFIX + "?" * 8):
        with suppress(OSError):
            is_like_ours = folder.lstat().st_uid == own.stat().st_uid and not folder.is_symlink()
            if folder != own and is_like_ours and _is_abandoned(folder):
                shutil.rmtree(folder)


@contextmanager
def private_folder() -> Iterator[Path]:
    """Make a temporary folder, and remove any that a killed server left behind."""
    with tempfile.TemporaryDirectory(prefix=_PREFIX) as name, _locked(Path(name)):
        _remove_abandoned(Path(name))
        yield Path(name)
