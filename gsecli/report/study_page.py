"""Writes a study's `report.html`: each file's lead findings, and a link to its own page."""

from pathlib import Path
from typing import Any
from urllib.parse import quote

from gsecli.report.cautions import cautions
from gsecli.report.contents import point_findings
from gsecli.report.page import TEMPLATES, write_report
from gsecli.report.run import PageOf, Run
from gsecli.storage.folder import claimed
from gsecli.storage.stamps import REPORT, stamp
from gsecli.storage.study_folder import StudyFolder, read_study
from gsecli.wording import plural

_LEAD_FINDINGS = 3


def _entry(name: str, run: Run) -> dict[str, Any]:
    points = [{"name": point.name, "findings": point_findings(run, point)[:_LEAD_FINDINGS]} for point in run.featured]
    size = plural(len(run.points), "point")
    return {
        "title": run.title,
        "source": run.source,
        "address": f"{quote(name, safe='', errors='surrogateescape')}/{REPORT}",
        "size": size if len(points) == len(run.points) else f"{len(points)} of {size}",
        "cautions": cautions(run),
        "points": points,
    }


def write_study_page(folder: Path, study: StudyFolder, page_of: PageOf) -> Path:
    """Write the page that leads to those of a study's files, and return its path."""
    page = TEMPLATES.get_template("study.html").render(
        stamp=stamp(REPORT),
        size=plural(len(study.folders) + len(study.not_run), "file"),
        cautions=[*study.not_run.values(), *study.warnings],
        files=[_entry(name, Run(results, page_of)) for name, results in study.folders.items()],
    )
    with claimed(folder, ()) as held:
        held.replace_report({REPORT: page.encode()})
    return folder / REPORT


def write_reports(folder: Path, page_of: PageOf) -> Path:
    """Write the report on one file's results or on a study's, and return the path of its first page."""
    if not (study := read_study(folder)):
        return write_report(folder, page_of)
    for results in study.folders.values():
        write_report(results, page_of)
    return write_study_page(folder, study, page_of)
