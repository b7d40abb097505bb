"""Hooks for MkDocs. They add to the site what cannot stand in docs/ as plain Markdown."""

from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

import gsecli

_AT_THE_ROOT = {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md"}


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Make pages of the README and the guide for contributors, so that neither is written twice."""
    for source, name in _AT_THE_ROOT.items():
        text = Path(config.docs_dir).with_name(source).read_text(encoding="utf-8")
        files.append(File.generated(config, name, content=text.replace("](docs/", "](")))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    """Point links at those two pages, and give the Python reference its docstrings."""
    for source, name in _AT_THE_ROOT.items():
        markdown = markdown.replace(f"](../{source}", f"]({name}").replace(f"]({source}", f"]({name}")
    if page.file.src_uri == "reference.md":
        modules = ["gsecli", *(f"gsecli.models.{name}" for name in gsecli.models.__all__)]
        markdown += "".join(f"\n::: {module}\n" for module in modules)
    return markdown
