"""The release, and the version of everything it stores."""

import hashlib
from functools import cache
from pathlib import Path

__version__ = "0.2.0"

FORMAT = 1
HISTORY_FORMAT = 2


@cache
def source_digest(*patterns: str) -> str:
    """A fingerprint of the package's files that match these patterns, whatever their line endings."""
    package = Path(__file__).parent
    digest = hashlib.sha256()
    for pattern in patterns:
        for file in sorted(package.glob(pattern), key=Path.as_posix):
            digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]
