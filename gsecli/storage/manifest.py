"""`manifest.json`: what was run, on what, and how it went."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from gsecli.errors import InputError
from gsecli.kind import DrawKeys
from gsecli.storage.commit import sha256

MANIFEST = "manifest.json"
FORMAT = "gsecli-results"
FORMAT_VERSION = 1

_POINTS_START = '  "points": ['
_EARLIER_DRAW_KEYS = DrawKeys(
    "simulation.seed", "simulation.paths", "simulation.precision", ("simulation.precision_of", "simulation.max_paths")
)
"""Those of every simulated kind in a manifest that does not list them."""


def read_manifest(folder: Path) -> dict[str, Any]:
    """A folder's manifest. It is an error if there is none of ours."""
    path = folder / MANIFEST
    try:
        manifest = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(
            f"{folder} holds no finished run: its {MANIFEST} cannot be read ({error.strerror})."
        ) from error
    except ValueError as error:
        raise InputError(f"{path} is not valid JSON: {error}.") from error
    if not isinstance(manifest, dict) or manifest.get("format") != FORMAT:
        raise InputError(f"{path} was not written by gsecli.")
    if manifest["format_version"] > FORMAT_VERSION:
        raise InputError(f"{path} has format version {manifest['format_version']}. Upgrade gsecli to read it.")
    return manifest


def read_heading(folder: Path) -> dict[str, Any]:
    """Read a manifest's heading: all but its points, which may be a million. Empty unless gsecli wrote it."""
    lines = []
    try:
        with (folder / MANIFEST).open(encoding="utf-8") as file:
            for line in file:
                if line.startswith(_POINTS_START):
                    lines.append('"points": []}')
                    break
                lines.append(line)
        heading = json.loads("".join(lines))
    except (OSError, ValueError):
        return {}
    return heading if isinstance(heading, dict) and heading.get("format") == FORMAT else {}


def opening(heading: dict[str, Any]) -> str:
    """The text up to the list of points, which is written a point at a time."""
    text = json.dumps({"format": FORMAT, "format_version": FORMAT_VERSION, **heading}, indent=2)
    return f"{text[:-2]},\n{_POINTS_START}"


def draw_keys(heading: Mapping[str, Any]) -> DrawKeys | None:
    """The keys that set the draws of a folder's points, as its kind declared them. None if it simulates nothing."""
    if "draw_keys" not in heading:
        return _EARLIER_DRAW_KEYS
    return DrawKeys(**heading["draw_keys"]) if heading["draw_keys"] else None


def altered_warnings(folder: Path, manifest: dict[str, Any]) -> list[str]:
    """A warning that names the tables that are no longer as the run wrote them."""
    altered = []
    for name, digest in manifest.get("sha256", {}).items():
        with suppress(OSError):
            if sha256(folder / Path(name).name) != digest:
                altered.append(name)
    return [f"These files were changed after the run wrote them: {', '.join(altered)}."] if altered else []
