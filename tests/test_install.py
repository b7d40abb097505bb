"""An installed gsecli, run from an empty folder that is far from the checkout."""

import ast
import os
import shutil
import stat
import subprocess
import sys
import sysconfig
import venv
from importlib import metadata
from pathlib import Path

import pytest
from numba.core.caching import _CacheLocator
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from gsecli.kinds.registry import KINDS
from gsecli.scenario.lookup import BUNDLED
from tests.support import ROOT, obeying_permissions, read_manifest

pytestmark = [pytest.mark.xdist_group("install"), pytest.mark.slow]

# Parts of a declared library that are published under a name of their own.
COMES_WITH = {"llvmlite": "numba", "pydantic-core": "pydantic", "distributed": "dask", "markupsafe": "jinja2"}


def succeed(*command, **options):
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert result.returncode == 0, f"{command}\n{result.stderr}"
    return result.stdout


def required(distribution, extras=()):
    requirements = map(Requirement, distribution.requires or ())
    return [r for r in requirements if not r.marker or any(r.marker.evaluate({"extra": e}) for e in ("", *extras))]


class Installation:
    """A new virtual environment, and a user of it with an empty home."""

    def __init__(self, folder):
        venv.create(folder / "venv", symlinks=True)
        self.bin, self.home = folder / "venv" / "bin", folder / "home"
        self.site = Path(sysconfig.get_path("purelib", "venv", {"base": folder / "venv"}))
        self.package = self.site / "gsecli"
        self.home.mkdir()

    def pip_install(self, *arguments):
        pip = [sys.executable, "-m", "pip", "--python", self.bin / "python"]
        succeed(*pip, "install", *arguments, env=os.environ | {"PYTHONPATH": ""})

    @property
    def distribution(self):
        (found,) = metadata.distributions(name="gsecli", path=[str(self.site)])
        return found

    def borrow_dependencies(self, distribution, extras=()):
        """Link to this environment's copies. It is quicker than installing them, and leaves out all the rest."""
        for requirement in required(distribution, extras):
            needed = metadata.distribution(requirement.name)
            assert requirement.specifier.contains(needed.version, prereleases=True)
            for name in {file.parts[0] for file in needed.files} - {"..", "__pycache__"}:
                if not (self.site / name).exists():
                    (self.site / name).symlink_to(needed.locate_file(name))
            self.borrow_dependencies(needed, requirement.extras)

    def run(self, program, *arguments):
        user = {"PATH": os.defpath, "HOME": str(self.home)}
        return succeed(*obeying_permissions(), self.bin / program, *arguments, env=user)

    def set_writable(self, writable):
        for path in (self.package, *self.package.rglob("*")):
            mode = path.stat().st_mode
            path.chmod(mode | stat.S_IWUSR if writable else mode & ~0o222)

    def run_every_kind(self):
        assert "Guarantee value" in self.run("gsecli", "simulate", "base.yaml")
        for kind in KINDS:
            self.run("gsecli", KINDS[kind].command, f"{kind}.yaml", "--out", kind, "--report")
            assert Path(kind, "report.html").is_file() and list(Path(kind, "charts").glob("*.svg"))
            assert (read_manifest(kind)["kind"], read_manifest(kind)["status"]) == (kind, "done")

    def borrow_kernels(self, *, but):
        """Put the checkout's compiled kernels in the user's cache. Compiling them all again takes minutes."""
        for kernel in (ROOT / "gsecli").rglob("*.nbc"):
            if (source := kernel.parents[1].relative_to(ROOT / "gsecli")).name != but:
                folder = _CacheLocator.get_suitable_cache_subpath(self.package / source / "any.py")
                (cache := self.home / ".cache" / "numba" / folder).mkdir(parents=True, exist_ok=True)
                shutil.copy(kernel, cache)

    def run_every_kind_read_only(self):
        self.borrow_kernels(but="fit")
        self.set_writable(False)
        try:
            with pytest.raises(AssertionError, match="PermissionError"):
                self.run("python", "-c", "import gsecli; open(gsecli.__file__ + '.new', 'x')")
            self.run_every_kind()
        finally:
            self.set_writable(True)
        assert list(self.home.rglob("fit_*/*.nbc")), "the kernels were not cached in the user's folder"


@pytest.fixture(scope="module")
def from_wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    succeed(sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", folder, cwd=ROOT)
    installation = Installation(folder)
    installation.pip_install("--no-index", "--no-deps", *folder.glob("*.whl"))
    installation.borrow_dependencies(installation.distribution)
    return installation


def test_the_wheel_runs_every_kind_from_a_read_only_folder(from_wheel):
    from_wheel.run_every_kind_read_only()


def test_the_wheel_holds_every_file(from_wheel):
    def files(folder):
        return {path.relative_to(folder) for path in folder.rglob("[!.]*.*") if "__pycache__" not in path.parts}

    assert files(from_wheel.package) == files(ROOT / "gsecli") | {"bundled" / path for path in files(BUNDLED)}


def test_every_import_is_a_declared_dependency(from_wheel):
    nodes = [node for path in from_wheel.package.rglob("*.py") for node in ast.walk(ast.parse(path.read_bytes()))]
    modules = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    modules += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and not node.level]
    declared = required(from_wheel.distribution, ["cluster"])
    assert all(requirement.specifier for requirement in declared), "each needs a lower bound"
    publishers = metadata.packages_distributions()
    for module in {name.partition(".")[0] for name in modules} - {"gsecli", *sys.stdlib_module_names}:
        libraries = {COMES_WITH.get(name, name) for name in map(canonicalize_name, publishers.get(module, [module]))}
        assert libraries & {canonicalize_name(requirement.name) for requirement in declared}, module


@pytest.mark.downloads
def test_an_install_from_git_runs_every_kind(tmp_path_factory):
    """Of the last commit, with the newest release of each dependency."""
    installation = Installation(tmp_path_factory.mktemp("git"))
    installation.pip_install(f"git+{ROOT.as_uri()}")
    installation.run_every_kind_read_only()
    installation.run_every_kind()
    assert list(installation.package.rglob("*.nbc")), "the kernels were not cached beside the source"
