"""The hand-written samplers as step methods for `pm.sample(step=...)`."""

from collections.abc import Callable, Iterator
from typing import Any, ClassVar

import numpy as np
import pymc as pm
from pymc.stats.convergence import SamplerWarning, WarningType
from pymc.step_methods.compound import BlockedStep
from pymc.util import get_random_generator, get_value_vars_from_user_vars

from bathtub_pymc.backend import Array
from bathtub_pymc.errors import DataError
from bathtub_pymc.samplers import metropolis
from bathtub_pymc.samplers.accept_reject import accept_reject, find_bound
from bathtub_pymc.samplers.draws import Draws
from bathtub_pymc.samplers.laplace import find_mode
from bathtub_pymc.samplers.options import check_options
from bathtub_pymc.samplers.proposal import StudentT
from bathtub_pymc.samplers.sir import importance_resample
from bathtub_pymc.samplers.target import Target
from bathtub_pymc.samplers.weights import judge_weights

type Point = dict[str, Array]


class _WholeChainStep(BlockedStep):
    """Runs the batch algorithm for a whole chain at its first step, and hands the draws out one by one.

    That is sound only when no other step moves the point in between, so it takes all of a model's variables.
    """

    stats_dtypes_shapes: ClassVar[dict[str, Any]] = {"lp": (float, []), "warning": (SamplerWarning, None)}

    def __init__(
        self,
        vars: Any = None,
        *,
        df: float = 4,
        scale: float | None = None,
        model: pm.Model | None = None,
        rng: Any = None,
        blocked: bool = True,
    ) -> None:
        model = pm.modelcontext(model)
        self.vars = model.value_vars
        if not blocked or (vars is not None and set(get_value_vars_from_user_vars(vars, model)) != set(self.vars)):
            raise DataError(f"{type(self).__name__} samples all of a model's variables together, not a part.")
        target = Target(model)
        self.df, self.scale = df, self._default_scale(target.size) if scale is None else scale
        check_options(df=self.df, scale=self.scale)
        self.rng = get_random_generator(rng)
        self._compiled = target.compiled
        self._length = 1000  # until pm.sample says how long the chain is
        self._waiting: Iterator[Any] = iter(())
        self._check(target, self._proposal(target))

    def setup_chain(self, rng: Any, tune: int, draws: int) -> None:
        super().setup_chain(rng, tune, draws)
        self._length, self._waiting = tune + draws, iter(())

    def step(self, point: Point) -> tuple[Point, list[dict[str, Any]]]:
        if (result := next(self._waiting, None)) is None:
            self._waiting = iter(self._chain(point))
            result = next(self._waiting)
        return result

    def _chain(self, point: Point) -> list[tuple[Point, list[dict[str, Any]]]]:
        target = Target(self._compiled)  # anew, for pm.set_data may have been called
        start = np.concatenate([np.ravel(point[variable.name]) for variable in self.vars])
        chain = judge_weights(self._run(target, self._proposal(target), start))
        values = target.unravel(chain.points[0])
        warning = SamplerWarning(WarningType.CONVERGENCE, " ".join(chain.problems), "warn")
        steps = []
        for i in range(self._length):
            known = {**chain.report, **{name: stat[0, i] for name, stat in chain.stats.items()}}
            known["warning"] = warning if chain.problems and i == self._length - 1 else None
            stats = {name: known[name] for name in self.stats_dtypes_shapes}
            steps.append(({name: np.array(value[i]) for name, value in values.items()}, [stats]))
        return steps

    def _proposal(self, target: Target) -> StudentT:
        return StudentT(find_mode(target), self.df, self.scale)

    def _default_scale(self, size: int) -> float:
        return 1.0

    def _check(self, target: Target, proposal: StudentT) -> None:
        """Fail here if the sampler cannot work, rather than later inside a worker process."""

    def _run(self, target: Target, proposal: StudentT, start: Array) -> Draws:
        raise NotImplementedError


def _stats(*names: str) -> dict[str, Any]:
    return {name: (bool if name == "accepted" else float, []) for name in names} | _WholeChainStep.stats_dtypes_shapes


class AcceptReject(_WholeChainStep):
    """Accept-reject sampling under a t envelope with `df` degrees of freedom. It needs no tuning."""

    name = "accept_reject"
    default_tune_steps = 0
    stats_dtypes_shapes = _stats("acceptance_rate", "log_evidence")

    def _check(self, target: Target, proposal: StudentT) -> None:
        find_bound(target, proposal)

    def _run(self, target: Target, proposal: StudentT, start: Array) -> Draws:
        return accept_reject(target, proposal, 1, self._length, self.rng)


class SIR(_WholeChainStep):
    """Sampling importance resampling from a t proposal with `df` degrees of freedom. It needs no tuning."""

    name = "sir"
    default_tune_steps = 0
    stats_dtypes_shapes = _stats("weight_ess", "pareto_k", "log_evidence")

    def _run(self, target: Target, proposal: StudentT, start: Array) -> Draws:
        return importance_resample(target, proposal, 1, self._length, self.rng)


class _MetropolisStep(_WholeChainStep):
    stats_dtypes_shapes = _stats("accepted")
    _algorithm: ClassVar[Callable[..., Draws]]

    def _run(self, target: Target, proposal: StudentT, start: Array) -> Draws:
        # pm.sample starts every chain at the model's own point, unless it was given initvals.
        dispersed = np.allclose(start, target.start)
        starts = metropolis.dispersed_starts(target, proposal.laplace, 1, self.rng) if dispersed else start[None]
        return type(self)._algorithm(target, proposal, starts, self._length, self.rng)


class RandomWalkMH(_MetropolisStep):
    """Random-walk Metropolis-Hastings with t steps, `scale` standard deviations wide. `tune` is the burn-in."""

    name = "random_walk_mh"
    _algorithm = metropolis.random_walk

    def _default_scale(self, size: int) -> float:
        return metropolis.best_step(size)


class IndependenceMH(_MetropolisStep):
    """Independence Metropolis-Hastings with a t proposal at the mode. `tune` is the burn-in."""

    name = "independence_mh"
    stats_dtypes_shapes = _stats("accepted", "log_evidence")
    _algorithm = metropolis.independence
