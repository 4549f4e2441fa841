"""A weak prior for a user's own family, from how its formula answers to a change in the unit of time.

If H(c t) equals H(t) once each parameter is multiplied by some power of c, then that power is the parameter's
dimension, and the data's time scale says where the parameter lies. The powers solve a linear system in H's derivatives.
"""

from collections.abc import Callable, Sequence

import numpy as np
import pytensor.scalar as ps
import pytensor.tensor as pt
from pytensor.graph.traversal import ancestors

from bathtub_pymc.backend import Array, Tensor
from bathtub_pymc.backend.numpy_function import NumpyFunction
from bathtub_pymc.distributions import weak
from bathtub_pymc.distributions.parameters import Parameter, Probability, Real
from bathtub_pymc.distributions.weak import WIDE, Rule

_TIMES = np.linspace(0.3, 2.5, 16)
_OFF_ZERO = 0.1  # a real parameter is centred here, because a formula that divides by it fails at 0
_EXACT = 1e-6


def infer_weak_prior(
    parameters: Sequence[Parameter], formula: Callable[..., Tensor], is_hazard: bool
) -> dict[str, Rule]:
    """`formula(t, *params)` is H, or for a discrete hazard t h(t), which behaves like H while h is small."""
    t, linked = pt.dscalar(), [pt.dscalar() for _ in parameters]
    # A probability in a hazard is a rate, and so is its -log in H.
    rates = [is_hazard and isinstance(p, Probability) for p in parameters]
    values = [pt.exp(x) if rate else p.unlink(x) for p, x, rate in zip(parameters, linked, rates, strict=True)]
    graph = pt.as_tensor(formula(t, *values))
    probes = np.random.default_rng(0).uniform(-0.7, -0.1, (len(parameters), 4 * len(parameters) + 4))
    slopes = NumpyFunction([t, *linked], pt.grad(pt.log(graph), [t, *linked], disconnected_inputs="ignore"))
    by_time, *by_link = np.nan_to_num(
        np.broadcast_arrays(*slopes(_TIMES, *probes[..., None]), probes[0, :, None])[:-1], posinf=0, neginf=0
    )
    at_probes = np.array(NumpyFunction(linked, values)(*probes)).T

    # A real parameter is either a coefficient, which a new unit multiplies, or a log, which it shifts.
    reals = np.array([isinstance(p, Real) for p in parameters])
    jacobians = np.stack(by_link, axis=-1)
    powers = _dimensions(jacobians * np.where(reals, at_probes, 1)[:, None], by_time * _TIMES, at_probes)
    if shifted := powers is None:
        powers = _dimensions(jacobians, by_time * _TIMES, at_probes)

    rules, multiplied = {}, is_hazard
    for index, parameter in enumerate(parameters):
        if not multiplied and np.allclose(by_link[index], 1):
            rules[parameter.name], multiplied = weak.multiplier(parameter.name), True
        elif powers is not None and powers[:, index].any():
            prior = weak.chance_near if rates[index] else _signed if reals[index] and not shifted else _logged
            rules[parameter.name] = _placed(prior, [p.name for p in parameters], powers[:, index])
        elif powers is not None or _is_exponent(values[index], graph):
            rules[parameter.name] = weak.shape(_OFF_ZERO * reals[index])
        else:
            rules[parameter.name] = Rule(lambda given: (_OFF_ZERO, WIDE + pt.abs(given.log_time)))
    return rules


def _dimensions(jacobians: Array, by_time: Array, values: Array) -> Array | None:
    """Each parameter's power of c as a constant plus multiples of the parameters: (1 + parameter, parameter)."""
    features = np.column_stack([np.ones(len(values)), values])
    design = np.einsum("ptj,pf->ptfj", jacobians, features).reshape(by_time.size, -1)
    solution = np.linalg.lstsq(design, -by_time.ravel())[0]
    powers = np.where(np.abs(solution) > _EXACT, solution, 0).reshape(features.shape[1], -1).round(9)
    # Only a pure number can be an exponent.
    circular = (powers[1:].any(axis=1) & powers.any(axis=0)).any()
    return None if circular or np.abs(design @ solution + by_time.ravel()).max() > _EXACT else powers


def _placed(prior: Callable[[Tensor], tuple[Tensor, Tensor]], names: Sequence[str], power: Array) -> Rule:
    """The prior, at the log size that the data's time scale gives a parameter of this dimension."""
    shares = {name: share for name, share in zip(names, power[1:], strict=True) if share}
    return Rule(lambda given: prior((power[0] + sum(v * given[k] for k, v in shares.items())) * given.log_time))


def _logged(log_size: Tensor) -> tuple[Tensor, Tensor]:
    return log_size, WIDE


def _signed(log_size: Tensor) -> tuple[Tensor, Tensor]:
    return _OFF_ZERO * pt.exp(log_size), WIDE * pt.exp(log_size)


def _is_exponent(value: Tensor, graph: Tensor) -> bool:
    powers = (v.owner for v in ancestors([graph]) if isinstance(getattr(v.owner_op, "scalar_op", None), ps.Pow))
    return any(value in ancestors([node.inputs[1]]) for node in powers)
