"""A response's variance and spectral moments at each instant, for noise under a power envelope.

With g the analytic impulse response of target times oscillator and p the power envelope, they are
the convolutions of p with |g|^2, conj(g) g' and |g'|^2. The convolution with g^2, the
pseudo-variance, says how far the response is from having a random phase, as when brief shaking
strikes a long-period oscillator.

The envelope is approximated by a staircase, so that each convolution is a short sum of running
integrals of those products. Kernels hold the products as six real numbers, in this order: |g|^2, Re
and Im of conj(g) g', |g'|^2, and Re and Im of g^2.
"""

from typing import NamedTuple

import numpy as np

from simgm.compiled.jit import bare_kernel, inlined
from simgm.core.arrays import Array, ComplexArray
from simgm.core.bands import AnyEnvelope, BandEnvelopes
from simgm.rvt.impulse_responses import (
    SAMPLES,
    ImpulseResponses,
    impulse_responses,
    split_in_halves,
    unsplit,
)
from simgm.rvt.moments import MIN_DAMPING, PGA, Responses, moment_weights

_ORIGIN = SAMPLES // 4  # the target's own response has zero phase, so it starts before time 0
# Less damped oscillators ring beyond the samples. Their extra ringing is added in closed form.
_SAMPLED_DAMPING = 0.05

# Fractions of the energy that has arrived at the staircase's edges, and at the instants where the
# moments are computed. Their numbers are our choices, for accuracy against speed.
_CELL_EDGES = np.concatenate([[1e-4, 0.005], np.linspace(0.02, 0.98, 33), [0.995, 0.9999]])
_INSTANTS = np.concatenate([[0.002], np.linspace(0.01, 0.99, 44), [0.997, 0.9995]])
_ENERGY_FRACTIONS = np.concatenate([_CELL_EDGES, _INSTANTS])


class TransientMoments(NamedTuple):
    """The moments of each response against time (s). Every array is (response, instant)."""

    times: Array
    intervals: Array  # the time that each instant stands for
    variance: Array
    cross: ComplexArray  # of the analytic response and its derivative
    slope_variance: Array
    pseudo_variance: ComplexArray


@inlined
def _integrate(
    g: ComplexArray, slope: ComplexArray, scale: float, totals: Array, running: Array
) -> None:
    """Fill `running` (sample + 1, 6) with the running integrals of the six products, times `scale`.

    `totals[1:]` are m0, m1 and m2 above the sampled band. They are added at time 0.
    """
    variance = cross_re = cross_im = slope_variance = pseudo_re = pseudo_im = 0.0
    for i in range(SAMPLES):
        sample = np.uintp(i + SAMPLES - _ORIGIN) % np.uintp(SAMPLES)
        value, derivative = g[sample], slope[sample]
        x, y, dx, dy = value.real, value.imag, derivative.real, derivative.imag
        variance += scale * (x * x + y * y)
        cross_re += scale * (x * dx + y * dy)
        cross_im += scale * (x * dy - y * dx)
        slope_variance += scale * (dx * dx + dy * dy)
        pseudo_re += scale * (x * x - y * y)
        pseudo_im += 2 * scale * (x * y)
        if i == _ORIGIN:
            variance += totals[1]
            cross_im += totals[2]
            slope_variance += totals[3]
        row = running[i + 1]
        row[0], row[1], row[2] = variance, cross_re, cross_im
        row[3], row[4], row[5] = slope_variance, pseudo_re, pseudo_im


@inlined
def _delay(running: Array, fraction: float) -> float:
    """Return the delay, in samples, by which `fraction` of the energy of g has arrived."""
    energy = fraction * running[SAMPLES, 0]
    i, stride = 0, SAMPLES // 2
    while stride:
        i += stride * (running[i + stride, 0] < energy)
        stride //= 2
    return (
        i + (energy - running[i, 0]) / (running[i + 1, 0] - running[i, 0] + 1e-300) - _ORIGIN - 0.5
    )


@inlined
def _convolve(
    running: Array, step: float, edges: Array, jumps: Array, time: float, out: Array
) -> None:
    """Add the six moments at `time` to `out`.

    The envelope changes by `jumps` at the times `edges`. Each jump adds the `running` integrals,
    sampled every `step` seconds, interpolated at the time since its edge.
    """
    variance = cross_re = cross_im = slope_variance = pseudo_re = pseudo_im = 0.0
    rate, first, settled = 1 / step, 0, 0.0
    # A jump that is older than the impulse response is long adds the whole integrals.
    while first < edges.size and (time - edges[first]) * rate + (_ORIGIN + 0.5) >= SAMPLES:
        settled += jumps[first]
        first += 1
    for j in range(np.uintp(first), np.uintp(edges.size)):
        position = min((time - edges[j]) * rate + (_ORIGIN + 0.5), SAMPLES - 1e-9)
        if position <= 0:
            break
        k = np.uintp(position)
        late = jumps[j] * (position - k)
        early, before, after = jumps[j] - late, running[k], running[k + np.uintp(1)]
        variance += early * before[0] + late * after[0]
        cross_re += early * before[1] + late * after[1]
        cross_im += early * before[2] + late * after[2]
        slope_variance += early * before[3] + late * after[3]
        pseudo_re += early * before[4] + late * after[4]
        pseudo_im += early * before[5] + late * after[5]
    moments = (variance, cross_re, cross_im, slope_variance, pseudo_re, pseudo_im)
    for m, moment in enumerate(moments):
        out[m] += moment + settled * running[SAMPLES, m]


@bare_kernel
def _moments(
    impulses: ImpulseResponses,
    scales: Array,
    arrivals: Array,
    edges: Array,
    jumps: Array,
    running: Array,
    times: Array,
    out: Array,
) -> None:
    """Choose the instants `times` (response, instant), and fill `out` (response, instant, 6).

    An instant is the time at which a fraction of the envelope's energy has arrived, plus the delay
    of that fraction of the impulse response's. A response's parts supply instants alternately.
    """
    parts, steps = scales.shape[0], impulses.steps
    for response in range(times.shape[0]):
        for part in range(parts):
            integrals = running[part]
            _integrate(
                impulses.g[part, response],
                impulses.slope[part, response],
                scales[part, response],
                impulses.totals[part, response],
                integrals,
            )
            for n in range(part, _INSTANTS.size, parts):
                delay = _delay(integrals, _INSTANTS[n])
                times[response, n] = arrivals[part, response, n] + steps[part, response] * delay
        for part in range(parts):
            integrals = running[part]
            part_edges = edges[part, response]
            part_jumps = jumps[part, response]
            for n in range(_INSTANTS.size):
                _convolve(
                    integrals,
                    steps[part, response],
                    part_edges,
                    part_jumps,
                    times[response, n],
                    out[response, n],
                )


def _ringing(times: Array, edges: Array, jumps: Array, decay: Array) -> Array:
    """Return the staircase envelope convolved with exp(-decay t), as (oscillator, instant)."""
    decay = np.maximum(decay, 1e-9)[:, None]
    since = np.maximum(times[..., None] - edges[:, None], 0)
    return (-np.expm1(-decay[..., None] * since) @ jumps[..., None])[..., 0] / decay


def _extra_ringing(
    impulses: ImpulseResponses, times: Array, edges: Array, jumps: Array, responses: Responses
) -> Array:
    """Return what damping under _SAMPLED_DAMPING adds to the moments (oscillator, instant, 4).

    It is the difference between two free vibrations, at the true and the sampled damping, scaled to
    the m0 that the sampled impulse response lacks.
    """
    w, damping = 2 * np.pi / np.array(responses.periods), responses.dampings[0]
    true_energies = moment_weights(responses)[0] * impulses.part_powers
    extra_energy = (true_energies - impulses.energies).sum(axis=-1)
    extra_time = 0.5 / w * (1 / max(damping, MIN_DAMPING) - 1 / _SAMPLED_DAMPING)
    strengths = np.maximum(extra_energy, 0)[:, :PGA] / extra_time
    out = np.zeros((*times[:PGA].shape, 4))
    for zeta, sign in ((damping, 1), (_SAMPLED_DAMPING, -1)):
        factors = np.stack([w**0, -zeta * w, np.sqrt(1 - zeta**2) * w, w**2], axis=-1)
        for part, strength in enumerate(strengths):
            ringing = _ringing(times[:PGA], edges[part, :PGA], jumps[part, :PGA], 2 * zeta * w)
            out += (sign * strength[:, None] * ringing)[..., None] * factors[:, None]
    return out


def transient_moments(
    power: Array, envelope: AnyEnvelope, periods: tuple[float, ...], damping: float, dt: float
) -> TransientMoments:
    """Return the moments against time of each oscillator, then of ground acceleration and velocity.

    `power` holds squared Fourier amplitudes on GRID_HZ. Bands have independent noise, so their
    moments add. It is enough to split a response into a low- and a high-frequency part, each under
    the bands' envelopes weighted by its energy in them.
    """
    sampled = Responses(periods, (max(damping, _SAMPLED_DAMPING),), dt)
    has_bands = isinstance(envelope, BandEnvelopes)
    parts = split_in_halves(power, sampled) if has_bands else unsplit(sampled)
    impulses = impulse_responses(power, sampled, parts, causal=has_bands)
    # These factors make the samples of |g|^2 sum to the m0 of the sampled band.
    scales = impulses.totals[..., 0] / (
        np.vecdot(impulses.g, impulses.g).real.astype(float) + 1e-300
    )

    arrival_times = envelope.response_arrival_times(
        impulses.energies.reshape(-1, power.size), _ENERGY_FRACTIONS
    )
    arrival_times = arrival_times.reshape(*scales.shape, -1)
    edges = arrival_times[..., : _CELL_EDGES.size].copy()
    arrivals = arrival_times[..., _CELL_EDGES.size :].copy()
    # The staircase's power is each cell's energy over its duration, and 0 outside the cells.
    jumps = np.diff(np.diff(_CELL_EDGES) / np.diff(edges), prepend=0, append=0)

    times, out = np.empty(arrivals.shape[1:]), np.zeros((*arrivals.shape[1:], 6))
    running = np.zeros((len(scales), SAMPLES + 1, 6))
    _moments(impulses, scales, arrivals, edges, jumps, running, times, out)
    if damping < _SAMPLED_DAMPING:
        responses = Responses(periods, (damping,), dt)
        out[:PGA, :, :4] += _extra_ringing(impulses, times, edges, jumps, responses)
    order = np.arange(len(times))[:, None], times.argsort()
    times, out = times[order], out[order]
    cross, pseudo = out[..., 1] + 1j * out[..., 2], out[..., 4] + 1j * out[..., 5]
    return TransientMoments(
        times, np.gradient(times, axis=1), out[..., 0], cross, out[..., 3], pseudo
    )
