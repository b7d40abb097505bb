import subprocess
import sys

import pytest

from gsecli.numerics.draws import TILE, Block, normals

SECOND_RUN = """
import sys
from gsecli.numerics.draws import TILE, Block, normals
print(normals(Block(1, 0, TILE).seeds(0)[0], 2).sum(), sum(normals.stats.cache_hits.values()))
print("numba.np.linalg" in sys.modules)
"""


@pytest.mark.slow
def test_a_cached_kernel_loads_without_the_compiler():
    expected = normals(Block(1, 0, TILE).seeds(0)[0], 2).sum()
    printed = subprocess.run([sys.executable, "-c", SECOND_RUN], capture_output=True, text=True, check=True).stdout
    assert printed.split() == [str(expected), "1", "False"]
