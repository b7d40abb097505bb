"""A table stored as a folder of parts, as Spark, Hive, Dask and DuckDB write one."""

import re
from pathlib import Path
from urllib.parse import unquote

_BOOKKEEPING = re.compile(r"(^|/)(\.[^./]|\.\.[^/]|__MACOSX|_(SUCCESS|committed_|started_|(common_)?metadata$))")
_PARTITION = re.compile(r"([^=]+)=(.*)")
_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"


def is_bookkeeping(name: str) -> bool:
    """Whether a path in a folder or an archive is hidden, or is a marker such as `_SUCCESS`."""
    return bool(_BOOKKEEPING.search(name))


def folder_parts(folder: Path) -> list[Path]:
    """What a folder holds, in order, with the contents of partitions such as `firm=FNMA` in their place.

    Bookkeeping and files of no bytes are left out. Any other folder inside is listed, for the caller to refuse.
    """
    parts: list[Path] = []
    for path in sorted(folder.iterdir()):
        if is_bookkeeping(path.name):
            continue
        if path.is_dir():
            parts += folder_parts(path) if _PARTITION.fullmatch(path.name) else [path]
        elif path.stat().st_size:
            parts.append(path)
    return parts


def partition_values(part: str) -> dict[str, str | None]:
    """The columns that a part's path stands for: `firm=FNMA/part-0.parquet` has FNMA in the column firm."""
    found = filter(None, map(_PARTITION.fullmatch, part.split("/")[:-1]))
    return {unquote(match[1]): None if match[2] == _NO_VALUE else unquote(match[2]) for match in found}
