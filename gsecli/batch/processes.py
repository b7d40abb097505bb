"""No more processes than memory can hold."""

import os
from dataclasses import replace

from gsecli.batch.cores import usable_cores
from gsecli.batch.options import Options
from gsecli.scenario.memory import most_processes
from gsecli.scenario.memory_limits import limits
from gsecli.scenario.study import Study
from gsecli.wording import plural


def within_memory(options: Options, study: Study) -> tuple[Options, list[str]]:
    """The options with fewer jobs if a checked study needs that, and a warning if so. No figure depends on it."""
    is_elsewhere = options.scheduler or (options.on_dask and study.cluster)
    if is_elsewhere or not (bound := most_processes(study.greatest_needs, limits())):
        return options, []
    most, why = bound
    # Counting the usable cores loads joblib, so the machine's are counted first.
    if most >= (options.jobs or os.cpu_count() or 1) or most >= (wanted := options.jobs or usable_cores()):
        return options, []
    return replace(options, jobs=most), [f"{study.name} runs on {plural(most, 'core')}, not {wanted}, since {why}."]
