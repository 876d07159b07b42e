"""The conditions that many claims share. List the one on time first: the others rely on it."""

import math
from collections.abc import Callable
from typing import Any

from dcusum.analysis.models.brownian import BrownianChange
from dcusum.proofs_numeric.constants import lemma_2
from dcusum.verification.language.claim import Hypothesis
from dcusum.verification.language.setting import Setting


def _every_increment(test: Callable[[Any], bool]) -> Callable[[Setting], bool]:
    return lambda setting: all(
        test(change.increment(under))
        for change in dict.fromkeys(setting.changes)
        for under in ("before", "after")
    )


DISCRETE_TIME = Hypothesis(
    "discrete time, with independent sensors and i.i.d. observations",
    lambda setting: not any(isinstance(model, BrownianChange) for model in setting.models),
)
CONTINUOUS_TIME = Hypothesis(
    "continuous time and continuous paths (checked on Brownian motion)",
    lambda setting: all(isinstance(model, BrownianChange) for model in setting.models),
)
POSITIVE_DENSITY = Hypothesis(
    "each $u_1^k$ has a positive density on the whole line",
    _every_increment(lambda law: law.has_positive_density),
)
SECOND_MOMENTS = Hypothesis(
    r"$\mathsf{E}_i[(u_1^k)^2]<\infty$ before and after the change",
    _every_increment(lambda law: math.isfinite(law.variance)),
)
HAZARD_FLOOR = Hypothesis(
    r"on $[0,\infty)$ the hazard rates of $u_1^k$ after the change and of $-u_1^k$ before it are "
    r"at least some $\lambda>0$, as for any log-concave law (checked where a formula gives "
    r"$\lambda$: Gaussian and double exponential steps)",
    lambda setting: all(lemma_2.hazard_floor(change) is not None for change in setting.changes),
)
LIKE_SENSORS = Hypothesis("all sensors alike", lambda setting: len(set(setting.case.sensors)) <= 1)
ONE_SENSOR = Hypothesis("one sensor", lambda setting: setting.count <= 1)

# What Section 3.2 assumes throughout.
SECTION_3_2 = (DISCRETE_TIME, POSITIVE_DENSITY)
WITH_SECOND_MOMENTS = (*SECTION_3_2, SECOND_MOMENTS)
