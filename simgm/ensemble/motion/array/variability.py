"""Draw the scatter at a site of an array: the earthquake's part, and one that varies in space."""

import numpy as np

from simgm.core.arrays import Array
from simgm.core.streams import COMPONENTS, Purpose
from simgm.ensemble.motion.array.streams import SiteStage
from simgm.ensemble.motion.stages.variability import DrawBandVariability, DrawVariability
from simgm.spatial.residuals import CORRELATIONS, mixing
from simgm.synthesis.variability import RESIDUAL_HZ, Draws

_NODES = tuple(RESIDUAL_HZ.tolist())


class DrawSiteVariability(SiteStage, DrawVariability):
    def _between(self, realization: int) -> Draws:
        common = self.streams.common(Purpose.VARIABILITY, realization)
        own = self.streams.each(Purpose.VARIABILITY, realization)
        each = np.array([generator.standard_normal(len(_NODES)) for generator in own])
        return Draws(common.standard_normal(), common.standard_normal(len(_NODES)), each)

    def _within(self, realization: int) -> Draws:
        def at_site(part: int) -> Array:
            fields = (
                self.streams.field(correlation, Purpose.SITE_RESIDUALS, realization, part, term)
                for term, correlation in enumerate(CORRELATIONS)
            )
            values = np.concatenate([field.standard_normal(len(_NODES)) for field in fields])
            return values @ mixing(_NODES)

        duration = self.streams.common(Purpose.SITE_DURATION, realization).standard_normal()
        each = np.array([at_site(COMPONENTS.index(name)) for name in self.options.components])
        return Draws(duration, at_site(len(COMPONENTS)), each)

    def _draw(self, realization: int) -> tuple[Array, float]:
        parts = self._between(realization), self._within(realization)
        return self._model.from_parts(*parts, self._sharing)


class DrawSiteBandVariability(DrawSiteVariability, DrawBandVariability):
    pass
