"""Which code this is."""

import hashlib
from functools import cache
from pathlib import Path

__version__ = "0.1.0"
"""The version of gsecli."""

PACKAGE_FOLDER = Path(__file__).parent


@cache
def source_digest(folder: Path = PACKAGE_FOLDER) -> str:
    """A hash of the Python files under a folder. It changes with the code, as a version number may not."""
    digest = hashlib.sha256()
    for path in sorted(folder.rglob("*.py")):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]


def kernel_digest() -> str:
    """A hash of all the code that a compiled kernel may call."""
    trees = "".join(source_digest(PACKAGE_FOLDER / tree) for tree in ("models", "numerics"))
    return hashlib.sha256(trees.encode()).hexdigest()[:12]
