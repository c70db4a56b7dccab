"""The random numbers of one case. No record depends on which others are made with it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simgm.core.arrays import Array
from simgm.core.bands import BandEnvelopes
from simgm.core.streams import COMPONENTS, Purpose, random_stream
from simgm.synthesis.band_noise import draw_bursts
from simgm.synthesis.natural import SERIES, NaturalDraws
from simgm.synthesis.stochastic_method import white_noise
from simgm.synthesis.variability import RESIDUAL_HZ, Variability


@dataclass(frozen=True)
class RandomStreams:
    """The random draws of one case. Cases with the same `seed` and `owner` draw the same numbers.

    Each purpose, realization and component has its own generator. A subclass draws numbers that are
    correlated between the sites of an array.
    """

    seed: int
    owner: int  # whose streams these are: the case's index, unless cases share their noise
    components: Sequence[str]

    def shared_generator(self, purpose: Purpose, realization: int) -> np.random.Generator:
        """Return the generator that a realization's components share."""
        return random_stream(self.seed, purpose, self.owner, realization)

    def component_generators(self, purpose: Purpose, realization: int) -> list[np.random.Generator]:
        """Return one generator for each component of a realization."""
        indices = map(COMPONENTS.index, self.components)
        return [random_stream(self.seed, purpose, self.owner, realization, i) for i in indices]

    def residuals(
        self, model: Variability, realization: int, correlations: Array
    ) -> tuple[Array, float]:
        """Draw Fourier residuals (component, RESIDUAL_HZ), and a factor on the duration.

        `correlations` says, for each component, how much of its residual the others share.
        """
        common = self.shared_generator(Purpose.VARIABILITY, realization)
        return model.draw(
            common, self.component_generators(Purpose.VARIABILITY, realization), correlations
        )

    def natural_draws(self, realization: int) -> NaturalDraws:
        """Draw the random numbers of one realization's `variability = "natural"`."""
        generator = self.shared_generator(Purpose.NATURAL, realization)
        between, within = generator.standard_normal((2, SERIES, RESIDUAL_HZ.size))
        azimuth = generator.uniform(0, 2 * np.pi)
        between_duration, within_duration = generator.standard_normal(2)
        return NaturalDraws(between, within, between_duration, within_duration, azimuth)

    def white_noise(
        self, realizations: range, size: int, lengths_s: Sequence[float], strides: tuple[int, ...]
    ) -> Array:
        """Draw standard normal noise (realization, component, `size`).

        A longer draw starts with the same numbers. `lengths_s` are the envelopes' lengths, and
        `strides` each band's sample spacing in time steps; only correlated noise needs them.
        """
        return white_noise(
            [self.component_generators(Purpose.NOISE, r) for r in realizations], size
        )

    def bursts(self, envelope: BandEnvelopes, realization: int) -> Array:
        """Draw the random factor on one realization's power against time."""
        return draw_bursts(
            envelope.bursts, envelope.length, self.shared_generator(Purpose.BURSTS, realization)
        )
