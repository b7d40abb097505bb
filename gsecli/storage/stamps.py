"""How a report's files are known as ours: each names itself near its start. A copy under another name is the user's."""

from pathlib import Path

REPORT = "report.html"
CHARTS = "charts"
_STAMP_WITHIN = 2048


def stamp(name: str) -> str:
    """The words by which a report's file names itself."""
    return f"gsecli report, format 1 [{name}]"


def is_stamped(folder: Path, name: str) -> bool:
    """Whether a file bears its own stamp."""
    path = folder / name
    try:
        if path.is_symlink() or not path.is_file():
            return False
        with path.open("rb") as file:
            return stamp(name).encode(errors="replace") in file.read(_STAMP_WITHIN)
    except OSError:
        return False


def report_files(folder: Path) -> list[str]:
    """The page, then its charts."""
    charts = sorted(f"{CHARTS}/{path.name}" for path in (folder / CHARTS).glob("*"))
    return [name for name in (REPORT, *charts) if is_stamped(folder, name)]
