"""Where scenario files are found."""

import difflib
import os
from pathlib import Path

from gsecli.errors import InputError
from gsecli.version import PACKAGE_FOLDER

# A wheel carries the scenarios inside the package; a checkout has them beside it.
BUNDLED = next(
    (folder for folder in (PACKAGE_FOLDER / "bundled", PACKAGE_FOLDER.parent / "scenarios") if folder.is_dir()),
    PACKAGE_FOLDER / "bundled",
)


def bundled_names() -> list[str]:
    """The bundled scenarios, in the order in which they are listed."""
    files = sorted(BUNDLED.rglob("*.yaml"), key=lambda path: (len(path.parts), path.parent, _natural(path.stem)))
    return [path.relative_to(BUNDLED).as_posix() for path in files]


def bundled_description(name: str) -> str:
    """What a bundled scenario is for, from its opening comment."""
    return (BUNDLED / name).read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")


def _natural(stem: str) -> tuple[str, int, str]:
    """Sorts table-4 before table-10."""
    return stem.partition("-")[0], len(stem), stem


def nearest_bundled(name: str) -> str:
    """A sentence that points to a bundled scenario of a like name, or to the list of them."""
    names = bundled_names()
    close = [full for full in names if Path(full).stem == Path(name).stem]
    close = close or difflib.get_close_matches(name, names, n=1, cutoff=0.75)
    return f"Did you mean {close[0]}?" if close else "`gsecli init --list` shows the bundled scenarios."


def find_scenario(name: str | os.PathLike[str]) -> Path:
    """The file as given, else under ./scenarios, else among the bundled ones."""
    for folder in (Path(), Path("scenarios"), BUNDLED):
        if os.path.lexists(folder / name):
            return folder / name
    raise InputError(f"{name} is not here, under scenarios/ or bundled. {nearest_bundled(str(name))}")
