"""The nonlinear method: lumped masses joined by Iwan's springs, stepped in time by leapfrog.

Each sublayer is a set of elastic, perfectly plastic springs in parallel. Together they follow the
soil's backbone and obey Masing's rules. Velocities are relative to the input motion.

Viscous damping at small strain is the same in every mode of the column, as in Phillips and Hashash
(2009). That takes 1/omega of each mode, which is a full matrix. A sum of terms 1/(omega^2 + pole)
stands for it here, and each term is one tridiagonal solution, so time grows only as the layers do.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft, optimize

from simgm.compiled.jit import bare_kernel, inlined
from simgm.core.arrays import Array
from simgm.core.errors import SimgmError
from simgm.soil.column import Column
from simgm.soil.options import AnalysisOptions

# Our choices, far above real use: about 1 GB of memory, and some minutes for one record.
MAX_STEPS, MAX_LAYER_STEPS = 2**25, 10**10

# The strains at which the springs yield. Our choice: with 8 in a decade, the backbone's straight
# segments lie within 1 % of it.
YIELD_STRAINS = np.logspace(-7, -1, 49)
_POLES = 8  # our choice: more follow 1/omega over a wider range of frequencies
_LANES = 16  # springs are stored for a multiple of this many sublayers, which vectorizes
_STABILITY_MARGIN = 0.95  # of the longest stable time step; our choice
_POWER_ITERATIONS = 60
_AT_REST = 1e-4  # of the peak acceleration, for two site periods; our choice


class _Viscosity(NamedTuple):
    """The factors that turn strain rates into viscous stresses."""

    scale: Array  # (sublayer): the root of twice its damping ratio times Gmax over its thickness
    lower: Array  # (sublayer + 1, pole): the LDL^T factors of each tridiagonal matrix
    weighted_pivots: Array  # (sublayer, pole): each pole's weight over the diagonal D
    constant: float  # the part of 1/omega that is proportional to stiffness, s


class _Model(NamedTuple):
    """A column as masses, springs and dashpots, all for a unit of area."""

    thickness: Array  # (sublayer), m
    mass: Array  # (node), kg/m2
    stiffness: Array  # (spring, sublayer and padding), Pa
    viscosity: _Viscosity
    base_impedance: float  # kg/(m2 s), or 0 for a rigid base
    stable_step: float  # s


def spring_stiffnesses(modulus_ratios: Array) -> Array:
    """Return the springs' stiffnesses over Gmax, from one soil's G/Gmax at YIELD_STRAINS.

    Springs can only follow a backbone whose slope falls and stays positive, so they follow the
    nearest such one. A table's G/Gmax is constant beyond its end, which would stiffen the soil
    again; the last slope is continued there.
    """
    widths = np.diff(YIELD_STRAINS, prepend=0)
    slopes = np.diff(modulus_ratios * YIELD_STRAINS, prepend=0) / widths
    falling = np.flatnonzero(np.diff(modulus_ratios) < 0)
    known = slopes.size
    if falling.size and falling[-1] + 2 < slopes.size:
        # The segment in which a table ends may lie partly beyond it, and is then too steep.
        last = int(falling[-1]) + 1
        known = last + int(slopes[last] < slopes[last - 1])
    fitted = optimize.isotonic_regression(slopes[:known], weights=widths[:known], increasing=False)
    slopes = np.maximum(np.pad(fitted.x, (0, slopes.size - known), "edge"), 0.0)
    return np.asarray(-np.diff(slopes, append=0))


def _inverse_frequency_terms(lowest: float, highest: float) -> tuple[Array, Array, float]:
    """Fit 1/omega = sum(weights / (omega^2 + poles)) + constant between two frequencies, rad/s."""
    poles = np.geomspace(lowest / 2, 2 * highest, _POLES) ** 2
    omega = np.geomspace(lowest, highest, 100)[:, None]
    terms = np.hstack([omega * np.sqrt(poles) / (omega**2 + poles), omega / highest])
    # A slight penalty on the weights makes the fit unique where the range is narrow.
    system = np.vstack([terms, 1e-2 * np.eye(_POLES + 1)])
    weights = optimize.nnls(system, np.append(np.ones(omega.size), np.zeros(_POLES + 1)))[0]
    return poles, weights[:-1] * np.sqrt(poles), float(weights[-1] / highest)


def _viscosity(
    column: Column, mass: Array, highest: float, frequency_hz: float | None
) -> _Viscosity:
    """Return the viscosity of a column whose highest mode is at most `highest`, rad/s.

    With `frequency_hz`, damping is proportional to stiffness, and has its stated value there.
    """
    springs = column.density * column.vs**2 / column.thickness
    poles: Array
    weights: Array
    if frequency_hz:
        poles, weights, constant = np.ones(_POLES), np.zeros(_POLES), 0.5 / np.pi / frequency_hz
    else:
        # Dunkerley's bound on the fundamental frequency.
        lowest = np.sum(np.cumsum(mass[:-1]) / springs) ** -0.5
        poles, weights, constant = _inverse_frequency_terms(lowest, highest)
    # The matrix whose eigenvalues are the squared frequencies of the column on a fixed base.
    inverse_mass = np.append(1 / mass[:-1], 0.0)
    diagonal = springs * (inverse_mass[:-1] + inverse_mass[1:])
    beside = -np.sqrt(springs[:-1] * springs[1:]) * inverse_mass[1:-1]
    lower, pivots = np.zeros((mass.size, _POLES)), diagonal[:, None] + poles
    for m, coupling in enumerate(beside, 1):
        lower[m] = coupling / pivots[m - 1]
        pivots[m] -= lower[m] * coupling
    scale = np.sqrt(2 * column.small_strain_damping * springs)
    return _Viscosity(scale, lower, weights / pivots, constant)


def _stable_step(viscosity: _Viscosity, mass: Array, highest: float) -> float:
    """Return the longest time step, s, at which a motion that alternates each step does not grow.

    That needs the fastest rate at which viscosity slows any motion, found by power iteration.
    """
    velocity, rate = np.cos(np.pi * np.arange(mass.size)) * np.linspace(1, 2, mass.size), 0.0
    stress, work = np.zeros(mass.size + 1), np.zeros((mass.size + 1, _POLES))
    for _ in range(_POWER_ITERATIONS if viscosity.scale.any() else 0):
        velocity /= np.sqrt(mass @ velocity**2)
        _viscous_stresses(viscosity, velocity, work, stress[1:-1])
        velocity = np.diff(stress) / mass
        rate = float(np.sqrt(mass @ velocity**2))
    return 2 / (math.hypot(highest, rate) + rate)


@lru_cache(maxsize=64)
def _model(column: Column, damping_frequency_hz: float | None) -> _Model:
    masses = column.density * column.thickness
    mass = (np.append(masses, 0) + np.append(0, masses)) / 2
    ratios = column.sublayers.modulus_ratios(YIELD_STRAINS)
    stiffness = np.transpose([spring_stiffnesses(row) for row in ratios])
    stiffness = np.pad(
        stiffness * column.density * column.vs**2, [(0, 0), (0, -masses.size % _LANES)]
    )
    highest = float(np.max(2 * column.vs / column.thickness))
    viscosity = _viscosity(column, mass, highest, damping_frequency_hz)
    rock = column.sublayers.half_space
    return _Model(
        column.thickness,
        mass,
        np.ascontiguousarray(stiffness),
        viscosity,
        0.0 if rock.is_rigid else float(rock.density * rock.vs),
        _stable_step(viscosity, mass, highest),
    )


@bare_kernel
def _viscous_stresses(viscosity: _Viscosity, velocity: Array, work: Array, stress: Array) -> None:
    """Set `stress` to the viscous stresses. `work` is (sublayer + 2, pole), zero at its ends."""
    count, lower, pivots = viscosity.scale.size, viscosity.lower, viscosity.weighted_pivots
    for m in range(count):
        rate = viscosity.scale[m] * (velocity[m + 1] - velocity[m])
        stress[m] = viscosity.constant * rate
        for p in range(_POLES):
            work[m + 1, p] = rate - lower[m, p] * work[m, p]
    for m in range(count - 1, -1, -1):
        total = stress[m]
        for p in range(_POLES):
            solved = pivots[m, p] * work[m + 1, p] - lower[m + 1, p] * work[m + 2, p]
            work[m + 1, p] = solved
            total += solved
        stress[m] = viscosity.scale[m] * total


@inlined
def _add_springs(
    stiffness: Array, limit: float, increment: Array, strain: Array, stress: Array
) -> None:
    """Strain one spring of every sublayer, up to its yield strain `limit`, and add its stress."""
    for m in range(strain.size):
        value = min(max(strain[m] + increment[m], -limit), limit)
        strain[m] = value
        stress[m] += stiffness[m] * value


@bare_kernel
def _step_through(
    model: _Model,
    motion: Array,
    step: float,
    node: int,
    fraction: float,
    rest: tuple[int, int],
    springs: Array,
    state: Array,
    work: Array,
) -> None:
    """Replace the input acceleration `motion` by that `fraction` of a sublayer below `node`.

    `springs` (spring, sublayer) are the springs' strains. The first row of `state` receives the
    peak strains. All but `motion` must start at zero. `rest` has the step at which the input ends,
    and for how many steps the motion must then stay quiet for the analysis to stop.
    """
    count, mass = model.thickness.size, model.mass
    peak, strain, increment, stress = state[0], state[1], state[2], state[3]
    velocity, acceleration, present_velocity = state[4], state[5], state[6]
    dashpot = model.base_impedance
    largest, last_moving = 0.0, rest[0]
    for i in range(motion.size):
        if i > last_moving + rest[1]:
            motion[i] = 0.0
            continue
        for m in range(count):
            increment[m] = step * (velocity[m + 1] - velocity[m]) / model.thickness[m]
            strain[m] += increment[m]
            peak[m] = max(peak[m], abs(strain[m]))
        _viscous_stresses(model.viscosity, present_velocity, work, stress)
        for j in range(YIELD_STRAINS.size):
            _add_springs(model.stiffness[j], YIELD_STRAINS[j], increment, springs[j], stress)
        ground = motion[i]
        acceleration[0] = stress[0] / mass[0]
        for m in range(1, count):
            acceleration[m] = (stress[m] - stress[m - 1]) / mass[m]
        acceleration[count] = ground
        if dashpot > 0:  # it acts on the base's mean velocity over the step
            force = -stress[count - 1] - mass[count] * ground - dashpot * velocity[count]
            acceleration[count] += force / (mass[count] + 0.5 * step * dashpot)
        for m in range(count + 1):
            change = step * (acceleration[m] - ground)
            velocity[m] += change
            # Leapfrog's velocities lie half a step behind the stresses, so they are extrapolated.
            present_velocity[m] = velocity[m] + 0.5 * change
        motion[i] = acceleration[node] + fraction * (acceleration[node + 1] - acceleration[node])
        largest = max(largest, abs(motion[i]))
        if abs(motion[i]) > _AT_REST * largest:
            last_moving = max(last_moving, i)


def _substeps(model: _Model, dt: float, size: int) -> int:
    """Return the time steps for each sample of a record of `size` samples, or refuse too many."""
    substeps = math.ceil(dt / (_STABILITY_MARGIN * model.stable_step))
    steps = substeps * size
    if steps > MAX_STEPS or steps * model.thickness.size > MAX_LAYER_STEPS:
        raise SimgmError(
            f"The nonlinear method would take {steps:,} time steps of {dt / substeps:.2g} s "
            f"through {model.thickness.size:,} sublayers, which is beyond its limit. The step "
            "follows the thinnest, stiffest layer: merge that with a neighbour, or shorten the "
            "record."
        )
    return substeps


def solve(
    column: Column, options: AnalysisOptions, record: Array, dt: float, size: int
) -> tuple[Array, Array]:
    """Return the motion, m/s2, that `record` causes in `size` samples, and the peak strains."""
    model = _model(column, options.damping_frequency_hz)
    substeps, count = _substeps(model, dt, size), column.vs.size
    spectrum = fft.rfft(record, size)
    if substeps > 1 and size % 2 == 0:
        spectrum[-1] /= 2  # the Nyquist frequency's term is shared with its negative
    motion = substeps * fft.irfft(spectrum, size * substeps)
    position = np.interp(options.depth_m, column.sublayers.boundaries, np.arange(count + 1))
    node = min(int(position), count - 1)
    springs = np.zeros(model.stiffness.shape)
    state, work = np.zeros((7, springs.shape[1] + 1)), np.zeros((count + 2, _POLES))
    step = dt / substeps
    rest = (record.size * substeps, math.ceil(2 * column.site_period / step))
    _step_through(model, motion, step, node, position - node, rest, springs, state, work)
    # Frequencies above the record's Nyquist frequency are removed, since they would alias.
    return fft.irfft(fft.rfft(motion)[: size // 2 + 1], size) / substeps, state[0, :count]
