"""The method of L-moments, from unbiased or plotting-position probability-weighted moments."""

from dataclasses import dataclass
from typing import ClassVar

from floodmc.distributions.family import Family, Fitted
from floodmc.estimators.estimator import FamilyEstimator
from floodmc.estimators.samples import Samples


@dataclass(frozen=True)
class LMoments(FamilyEstimator):
    method = "lmom"
    description = "L-moments, from unbiased probability-weighted moments"
    plotting: ClassVar[bool] = False

    @classmethod
    def supports(cls, family: Family) -> bool:
        return True

    def solve(self, samples: Samples) -> Fitted:
        values = samples.logs if self.family.on_logs else samples
        return self.family.from_lmoments(values.lmoments(self.family.order, plotting=self.plotting))


@dataclass(frozen=True)
class PlottingPWMs(LMoments):
    method = "pwm"
    description = "probability-weighted moments at the plotting positions (i - 0.35)/n"
    plotting = True
