"""Compiled kernels on disk. The cache is only a convenience: whatever is wrong with it, the kernel is compiled again.

Numba's own keeps an index, which two processes can cross, and loads machine code unchecked. Here each signature of a
kernel is one file, which opens with a checksum and takes its name only when whole.
"""

import hashlib
import inspect
import pickle
import re
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from gsecli.version import kernel_digest, source_digest

_CHECKSUM_BYTES = 32
_ENTRY = re.compile(r".+_[0-9a-f]{12}_.+\.nb[ci](\.tmp\.\w+)?")
"""A file of any version of a kernel, or a draft of one."""


class KernelCache(FunctionCache):  # type: ignore[misc]
    """It leans on Numba for the choice of folder, and to turn a kernel into data and back."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # The function's own folder matters for a kernel outside the trees that `kernel_digest` covers.
        self._made_from = f"{numba.__version__} {source_digest(Path(inspect.getfile(function)).parent)}".encode()

    def _path(self, key: Any) -> Path:
        variant = hashlib.sha256(repr(key).encode()).hexdigest()[:16]
        return Path(self.cache_path, f"{self._impl.filename_base}.{variant}.nbc")

    def _checksum(self, content: bytes) -> bytes:
        return hashlib.sha256(self._made_from + content).digest()

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba's own first loads its whole compiler and SciPy's linear algebra, which is a third of a short run.

        Compiled code needs only the runtime, unless it hashes text, which no kernel does.
        """
        with suppress(Exception):
            rtsys.initialize(context)
            key = self._index_key(signature, context.codegen())
            stored = self._path(key).read_bytes()
            checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if checksum == self._checksum(content):
                stored_key, kernel = pickle.loads(content)
                if stored_key == key:
                    return self._impl.rebuild(context, kernel)
        return None

    def save_overload(self, signature: Any, kernel: Any) -> None:
        with suppress(Exception):
            if self._impl.check_cachable(kernel):
                self._remove_stale()
                key = self._index_key(signature, kernel.codegen)
                self._write(self._path(key), dumps((key, self._impl.reduce(kernel))))

    def _write(self, path: Path, content: bytes) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(f"{path.name}.tmp.{uuid.uuid4().hex[:16]}")
        try:
            draft.write_bytes(self._checksum(content) + content)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)

    def _remove_stale(self) -> None:
        """A cache folder serves one folder of source, so entries of other code are of code that is gone."""
        for path in Path(self.cache_path).glob("*.nb*"):
            if _ENTRY.fullmatch(path.name) and f"_{kernel_digest()}_" not in path.name:
                with suppress(OSError):
                    path.unlink()
