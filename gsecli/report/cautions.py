"""What a reader must know before trusting a run's figures."""

from collections import defaultdict

from gsecli.report.columns import MIXED_UNITS
from gsecli.report.run import Run
from gsecli.storage.environment import mixture_warnings
from gsecli.storage.manifest import altered_warnings
from gsecli.storage.origins import carried_warnings, outdated_warnings
from gsecli.wording import listed, plural

_MOST_TOLD = 20


def _told_once(run: Run, said: list[tuple[int, str]]) -> list[str]:
    by_text = defaultdict(list)
    for number, text in said:
        by_text[text].append(number)
    lines = []
    for text, (first, *others) in list(by_text.items())[:_MOST_TOLD]:
        name = run.name(run.points[first]) + (f" and {len(others):,} more" if others else "")
        lines.append(f"{name}: {text}" if name else text)
    untold = len(by_text) - _MOST_TOLD
    return lines + ([f"{untold:,} more are in manifest.json."] if untold > 0 else [])


def cautions(run: Run) -> list[str]:
    """What a reader must know before trusting a run's figures, such as failed points and warnings."""
    manifest, lines = run.manifest, outdated_warnings(run.folder) + altered_warnings(run.folder, run.manifest)
    if (shard := manifest["shard"])["of"] > 1:
        lines.append(f"This is only shard {shard['number']} of {shard['of']}. Join the shards with gsecli merge.")
    for status, verb in (("failed", "failed"), ("not run", "did not run")):
        if count := manifest["counts"][status]:
            lines.append(f"{count:,} of {plural(len(run.points), 'point')} {verb}. Their figures are missing below.")
    if run.vocabulary.has_mixed_units:
        lines.append(MIXED_UNITS.format(listed(run.units)))
    points = list(enumerate(run.points))
    return [
        *lines,
        *_told_once(run, [(number, point["error"]) for number, point in points if point["error"]]),
        *manifest["warnings"],
        *_told_once(run, [(number, text) for number, point in points for text in point["warnings"]]),
        *carried_warnings(manifest),
        *mixture_warnings(manifest["environments"]),
    ]
