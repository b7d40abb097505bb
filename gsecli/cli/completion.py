"""What the Tab key offers. Offering nothing lets the shell list files as it usually does."""

from pathlib import Path

from gsecli.kinds.registry import KINDS
from gsecli.scenario.lookup import bundled_names


def scenario_files(incomplete: str) -> list[str]:
    """The scenarios here and those that are bundled, unless a folder is being typed."""
    folder, slash, start = incomplete.rpartition("/")
    try:
        here = [path for path in Path(folder + slash).iterdir() if path.name.startswith(start)]
        if slash or (start and any(path.is_dir() for path in here)):
            return []
    except OSError:
        here = []
    own = [path.name for path in here if path.suffix in (".yaml", ".yml")]
    return sorted({*own, *bundled_scenarios(incomplete)})


def bundled_scenarios(incomplete: str) -> list[str]:
    """The bundled scenarios that start with what has been typed."""
    return [name for name in bundled_names() if name.startswith(incomplete)]


def kinds(incomplete: str) -> list[str]:
    """The kinds that start with what has been typed."""
    return [name for name in KINDS if name.startswith(incomplete)]
