"""The manual's examples, run as they are printed."""

import re
from importlib import import_module
from pathlib import Path

import pytest
import yaml

import gsecli
from docs.generate import examples, keys
from docs.generate.markdown import DOCS
from gsecli.kinds.registry import KINDS
from tests.support import ROOT, alike, write

README = ROOT / "README.md"
PAGES = [README, ROOT / "CONTRIBUTING.md", *sorted(DOCS.glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.slow
@pytest.mark.parametrize("page", examples.pages_with_examples(), ids=lambda page: page.name)
def test_a_page_shows_what_its_commands_give(page, tmp_path, monkeypatch):
    text = page.read_text()
    if not alike(text, printed := examples.with_real_output(text, tmp_path)):
        assert text == printed, "run: make examples"
    assert all(drawn.is_file() for drawn in examples.charts(text, tmp_path).values())
    if workflow := examples.saved_files(text).get(".github/workflows/numbers.yml"):
        monkeypatch.setenv("GITHUB_STEP_SUMMARY", "step-summary.md")
        steps = [step.get("run", "") for job in yaml.safe_load(workflow)["jobs"].values() for step in job["steps"]]
        examples.shell("\n".join(step for step in steps if step.startswith("gsecli")), tmp_path)
        assert Path("step-summary.md").read_text().startswith("**0 of")


def test_the_scenarios_to_start_from_are_valid(cli):
    saved = [item for page in PAGES for item in examples.saved_files(page.read_text()).items()]
    starters = [(name, text) for name, text in saved if name.startswith("my-")]
    assert starters
    for name, text in starters:
        assert "valid" in cli("validate", write(name, text)).stdout


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_has_a_page_that_opens_with_its_example_and_a_chart(kind):
    openings = [
        found[0] for page in PAGES if (found := re.search(r"(?s)\n## Example\n.*?(?:\n## |\Z)", page.read_text()))
    ]
    assert any(f" {kind}.yaml" in text and "```text" in text and "](charts/" in text for text in openings)


def test_every_chart_is_shown():
    shown = {chart for page in PAGES for chart in examples.charts(page.read_text(), Path())}
    assert shown == set((DOCS / "charts").rglob("*.svg"))


def test_the_python_example(capsys):
    for example in blocks(DOCS / "python.md", "python"):
        exec(example, {})
    assert "guarantee_value" in capsys.readouterr().out


def test_the_readme_shows_real_output(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    shown = blocks(README, "text")[0]
    printed = [line.rstrip() for line in cli("simulate", "base.yaml").stdout.splitlines()]
    assert set(shown.splitlines()) - {"..."} <= set(printed)


def test_the_list_of_keys_is_current():
    assert (ROOT / "docs" / "keys.md").read_text() == keys.page(), "run: make reference"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        headings = re.findall(r"^#+ (.*)", (page.parent / (file or page.name)).read_text(), re.MULTILINE)
        assert not anchor or anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


def test_the_manual_lists_exactly_the_public_names():
    rows = re.findall(r"^\| `(gsecli[\w.]*)` \| (.*) \|$", (DOCS / "reference.md").read_text(), re.MULTILINE)
    modules = ["gsecli", *(f"gsecli.models.{name}" for name in gsecli.models.__all__)]
    listed = {module: set(re.findall(r"`(\w+)`", names)) for module, names in rows}
    assert listed == {module: set(import_module(module).__all__) for module in modules}
