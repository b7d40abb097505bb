"""The guarantee's path loop against its NumPy twin and QuantLib, and a large run."""

from collections.abc import Iterator
from statistics import median

import numpy as np
import QuantLib as ql

from benchmarks.measure import Finding, command, race
from gsecli.models.guarantee import monte_carlo, twin
from gsecli.models.guarantee.kind import build_model
from gsecli.models.guarantee.settings import Guarantee
from gsecli.numerics.draws import blocks
from gsecli.scenario.lookup import BUNDLED
from gsecli.scenario.study import Study

TITLE = "Guarantee"
METHOD = """\
Fannie Mae's base case: 50,000 paths of 240 steps, each under both measures. The kernel and the twin run on one core and
stop at the outcome of each path. Both take their draws from gsecli's generator, inside the timing, and the twin
works on a block at a time so that its arrays stay in the cache. QuantLib's `MCBarrierEngine` prices a down-and-in put
over the same steps with antithetic draws; it follows one measure and a simpler model, so the ratio understates
the difference."""

BASE = BUNDLED / "base.yaml"
_QUANTLIB_PAIRS = 5000


def _barrier_put(steps: int) -> float:
    today, days = ql.Settings.instance().evaluationDate, ql.Actual365Fixed()
    process = ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(797)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, 0.0, days)),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), 0.0208, days)),
    )
    payoff, exercise = ql.PlainVanillaPayoff(ql.Option.Put, 744), ql.EuropeanExercise(today + 20 * 365)
    option = ql.BarrierOption(ql.Barrier.DownIn, 744 / 1.13, 0, payoff, exercise)
    # "Biased" means that the barrier is checked at the steps alone, as audits are. It is the faster mode.
    option.setPricingEngine(
        ql.MCBarrierEngine(
            process,
            "pseudorandom",
            timeSteps=steps,
            antitheticVariate=True,
            requiredSamples=_QUANTLIB_PAIRS,
            isBiased=True,
            seed=1,
        )
    )
    return float(option.NPV())


def findings() -> Iterator[Finding]:
    scenario = Study(BASE).point(0).scenario
    assert isinstance(scenario, Guarantee) and scenario.firm.assets and scenario.firm.asset_volatility
    model, paths = (
        build_model(scenario, scenario.firm.assets, scenario.firm.asset_volatility),
        scenario.simulation.paths,
    )

    def kernel() -> None:
        for block in blocks(1, paths):
            monte_carlo.simulate(block, [model])

    def numpy_twin() -> None:
        for block in blocks(1, paths):
            _, *draws = zip(*monte_carlo.tiles(block, [model]), strict=True)
            twin.simulate(model, *map(np.hstack, draws))

    path_steps = paths * model.steps
    timed = race(kernel, numpy_twin, rounds=15).per(path_steps, path_steps)
    each = f"{median(timed.ours) * 1e9:.1f} against {median(timed.rival) * 1e9:.0f} ns a path-step"
    yield Finding("Kernel against the NumPy twin", f"{timed}; {each}", "8 times", timed.ratio >= 8)

    timed = race(kernel, lambda: _barrier_put(model.steps), rounds=9).per(path_steps, 2 * _QUANTLIB_PAIRS * model.steps)
    yield Finding(f"Kernel against QuantLib {ql.__version__}, a path-step", str(timed))

    large = [str(BASE), "--set", "cases=null", "--set", "simulation.paths=1e7", "--jobs"]
    peaks: list[float] = []
    timed = race(
        lambda: peaks.append(command([*large, "2"]).megabytes),
        lambda: peaks.append(command([*large, "1"]).megabytes),
        rounds=3,
        warm=False,
    )
    yield Finding(
        "10 million paths, two cores against one, whole command", f"{timed}; {median(timed.ours):.0f} s on two"
    )
    yield Finding("10 million paths, largest process", f"**{max(peaks):.0f} MB**", "under 500 MB", max(peaks) < 500)
