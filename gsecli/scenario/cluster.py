"""The `cluster` block. It says where points run, so it is no part of a point and changes no result."""

from typing import Annotated, Literal

from pydantic import Field

from gsecli.scenario.measured import Measured
from gsecli.scenario.quantities import COUNT
from gsecli.scenario.section import Section
from gsecli.scenario.values import AS_WHOLE, Count, Text


class Cluster(Section):
    """Slurm jobs for `--backend dask` to start."""

    type: Literal["slurm"] = "slurm"
    """The queueing system."""
    jobs: Count = 1
    """How many jobs to submit."""
    cores: Count
    """Cores of each job. Each runs one worker process."""
    memory: Text
    """Memory of each job, such as 8GB."""
    walltime: Text = "01:00:00"
    """Time limit of each job."""
    queue: Text | None = None
    """The partition."""
    account: Text | None = None
    """The account to charge."""
    interface: Text | None = None
    """The network interface that the scheduler and workers use, such as ib0."""
    host: Text | None = None
    """The address that the scheduler listens on, in place of `interface`."""
    directives: tuple[Text, ...] = ()
    """Further #SBATCH options, such as --qos=short."""
    prologue: tuple[Text, ...] = ()
    """Shell lines that a job runs before its workers, such as module load python."""
    wait_minutes: Annotated[float, Measured(COUNT)] = 60
    """How long to wait without any worker, at the start or later, before giving up."""
    replacements: Annotated[int, Field(ge=0), AS_WHOLE] = 3
    """How many times each job is replaced if it ends before the run does, as at its time limit."""
