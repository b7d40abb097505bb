"""What a front end hears of a run while it goes on."""

from gsecli.batch.jobs import Failure


class Observer:
    """Hears how a run is going. This one says nothing."""

    def started(self, kept: int, total: int) -> None:
        """The run begins. An earlier run finished `kept` of the `total` points."""

    def planned(self, seconds: float) -> None:
        """One more point has begun, and its first round is thought to take this long on one core."""

    def progressed(self, ended: int, under_way: float) -> None:
        """More work is done: `ended` points, the kept ones among them, and `under_way` points' worth of the rest."""

    def writing(self) -> None:
        """No more points will run, and their tables are next."""

    def wrote(self, points: int) -> None:
        """The tables hold this many points so far."""

    def failed(self, failure: Failure) -> None:
        """A point has ended with no result."""

    def told(self, message: str) -> None:
        """Something that the user should know now, such as that jobs are waiting in a queue."""
