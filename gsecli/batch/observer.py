"""What a front end hears of a run while it goes on."""

from gsecli.batch.jobs import Failure


class Observer:
    """Hears how a run is going. This one says nothing."""

    def started(self, kept: int, total: int) -> None:
        """`kept` of the `total` points were finished by an earlier run."""

    def planned(self, seconds: float) -> None:
        """One more point has begun, and its first round is thought to take this long on one core."""

    def progressed(self, ended: int, under_way: float) -> None:
        """`ended` counts the kept points too; `under_way` is the work done on the rest, in points."""

    def writing(self) -> None:
        """No more points will run, and their tables are next."""

    def wrote(self, points: int) -> None:
        """The tables hold this many points so far."""

    def failed(self, failure: Failure) -> None: ...

    def told(self, message: str) -> None:
        """Something that the user should know now, such as that jobs are waiting in a queue."""
