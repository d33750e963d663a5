"""The files that were dropped in, by role, in a folder of their own."""

import filecmp
import re
from itertools import count
from pathlib import Path

from transship import limits
from transship.errors import InputError
from transship.web.fields import RECORDS
from transship.wording import plain


def safe_name(written: str) -> str:
    """The last part of a path, with nothing that a file system would act on."""
    name = re.sub(r'[<>:"|?*]', "_", plain(re.split(r"[/\\]", written)[-1])).strip(". ")
    return name.encode()[-150:].decode(errors="ignore") or "file"


class Uploads:
    """A name may be listed before its file has come, if a scenario calls for it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.names: dict[str, list[str]] = {}
        folder.mkdir()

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
        """Take over a file. It replaces this role's file of the same name, but never another role's."""
        kept = [each for each in self.names.get(role, []) if role in RECORDS and each.lower() != name.lower()]
        self.set(role, kept)
        first = Path(name)
        for number in count(2):
            if not self.has(name) or filecmp.cmp(arrived, self.folder / name, shallow=False):
                break
            name = f"{first.stem} ({number}){first.suffix}"
        arrived.replace(self.folder / name)
        self.set(role, list(dict.fromkeys([*kept, name])))

    def remove(self, role: str, name: str) -> None:
        self.set(role, [each for each in self.names.get(role, []) if each != name])

    def set(self, role: str, names: list[str]) -> None:
        """Files that no role needs any more are deleted."""
        before = self.names.pop(role, [])
        if names:
            self.names[role] = names
        for name in set(before).difference(*self.names.values()):
            (self.folder / name).unlink(missing_ok=True)
