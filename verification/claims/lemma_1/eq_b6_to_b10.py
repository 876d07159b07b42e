"""(B.6) to (B.10): the half of Appendix B that bounds γ by the threshold.

The lower bounds here can be far below the smallest float, so they are compared in logarithms.
"""

from collections.abc import Iterator

import numpy as np

from dcusum.analysis.estimate import exp, log, total
from dcusum.proofs_numeric.constants.lemma_1 import moments
from dcusum.verification.claims.symbols.hypotheses import SECTION_3_2
from dcusum.verification.claims.symbols.sensor import LEAST_SIMULATED_WEIGHT, against_sample
from dcusum.verification.claims.symbols.sequential_test import (
    BOTH_MOMENTS,
    GAP,
    NETWORKS_OF_MODELS,
    SUPREMUM,
    gamma,
    ladder,
    log_discount,
    sprt,
    sprt_sample,
)
from dcusum.verification.language.claim import claim
from dcusum.verification.language.evidence import Evidence, Link, at_least, at_most, chain, equal
from dcusum.verification.language.setting import Setting


@claim(
    "eq-B.6",
    at="(B.6)",
    title="γ is one test's mean fall over its chance of ending above",
    statement=r"""$$\gamma=\mathsf{E}_\infty[-u_S]
=\frac{\mathsf{E}_\infty[-u_T]}{\mathsf{P}_\infty(u_T\ge\nu)}.$$""",
    hypotheses=SECTION_3_2,
    uses=["eq-B.1"],
    if_refuted=GAP,
    over=NETWORKS_OF_MODELS,
)
def gamma_as_a_ratio(setting: Setting) -> Iterator[Evidence]:
    test = sprt(setting, "before")
    yield equal(gamma(setting), -test.mean / test.chance)


@claim(
    "eq-B.7",
    at="(B.7)",
    title="One test's mean fall is at most a term of order K",
    statement=r"""$$\mathsf{E}_\infty[-u_T]=\mathsf{E}_\infty[-u_T;\,u_T\le0]
+\mathsf{E}_\infty[-u_T;\,u_T\ge\nu]$$
$$\le\mathsf{E}_\infty[-u_T;\,u_T\le0]
\le\frac{\bar\sigma_\infty^2}{\bar I_\infty}+K\bar I_\infty.$$""",
    hypotheses=BOTH_MOMENTS,
    uses=["eq-B.4"],
    if_refuted=GAP,
    over=NETWORKS_OF_MODELS,
)
def mean_fall(setting: Setting) -> Iterator[Evidence]:
    test = sprt(setting, "before")
    yield equal(-test.mean, test.shortfall, -test.rise, label="the two exits")
    # At a high threshold the upper exit adds less than the solver's error.
    yield at_most(-test.mean, test.shortfall, label="dropping the upper exit", attained=True)
    yield at_most(test.shortfall, *moments(setting.changes, "down").overshoot_terms, label="(B.4)")


@claim(
    "eq-B.8",
    at="(B.8)",
    title="A change of measure gives the chance of a false ending",
    statement=r"""$$\mathsf{P}_\infty(u_T\ge\nu)=\mathsf{E}_0[e^{-u_T};\,u_T\ge\nu]
=\mathsf{E}_0[e^{-u_T}\mid u_T\ge\nu]\;\mathsf{P}_0(u_T\ge\nu).$$
The second equality defines the conditional mean.""",
    hypotheses=SECTION_3_2,
    if_refuted=GAP,
    over=NETWORKS_OF_MODELS,
)
def false_ending(setting: Setting) -> Iterator[Evidence]:
    after, threshold = sprt(setting, "after"), setting.cusum.threshold
    yield equal(
        sprt(setting, "before").chance * exp(threshold), after.discount, label=r"times $e^\nu$"
    )
    if setting.simulate and after.discount.value > LEAST_SIMULATED_WEIGHT:
        final = sprt_sample(setting, "after").final
        draws = np.exp(-np.abs(final - threshold)) * (final > 0)
        yield from against_sample(after.discount, draws, label="discounted chance")


@claim(
    "eq-B.9",
    at="(B.9)",
    title="Jensen and Lorden bound the discount at the upper exit",
    statement=r"""With $p=\mathsf{P}_0(u_T\ge\nu)$ and $B=\bar\sigma_0^2/\bar I_0+K\bar I_0$,
$$\mathsf{E}_0[e^{-u_T}\mid u_T\ge\nu]\ge\exp(-\mathsf{E}_0[u_T\mid u_T\ge\nu])
\ge\exp\Bigl(-\nu-\frac{\mathsf{E}_0[u_T-\nu;\,u_T\ge\nu]}p\Bigr)$$
$$\ge\exp\Bigl(-\nu-\frac{\sup_{r\ge0}\mathsf{E}_0[u_{T_r^+}-r]}p\Bigr)
\ge\exp\Bigl(-\nu-\frac Bp\Bigr).$$
It is checked in logarithms. The second link is in fact an equality, and is checked as one.""",
    hypotheses=BOTH_MOMENTS,
    uses=["lorden-overshoot"],
    constant=SUPREMUM,
    if_refuted=GAP,
    over=NETWORKS_OF_MODELS,
)
def discount_bound(setting: Setting) -> Iterator[Evidence]:
    test, threshold = sprt(setting, "after"), setting.cusum.threshold
    largest = ladder(setting, "up").largest_overshoot
    yield from chain(
        log_discount(setting),
        Link(">=", -test.rise / test.chance, "Jensen"),
        Link("==", -threshold - test.overshoot / test.chance, "splitting off the threshold"),
        # When one step nearly always ends the test, a low threshold leaves the sides very close.
        Link(">=", -threshold - largest / test.chance, "supremum over levels", attained=True),
        Link(
            ">=",
            -threshold - moments(setting.changes, "up").overshoot_bound / test.chance,
            "Lorden",
        ),
    )


@claim(
    "eq-B.10",
    at="(B.10)",
    title="The chance of a false ending is at least exp(−ν − Θ(K))",
    statement=r"""With $p$ and $B$ as in `eq-B.9`, and $\pi=\bar I_0^2/(\bar\sigma_0^2+\bar I_0^2)$,
$$\mathsf{P}_\infty(u_T\ge\nu)\ge\exp\Bigl(-\nu-\frac Bp\Bigr)\,p
\ge\exp\Bigl(-\nu-\frac B\pi\Bigr)\,\pi.$$
It is checked in logarithms.""",
    hypotheses=BOTH_MOMENTS,
    uses=["eq-B.5", "eq-B.8", "eq-B.9"],
    if_refuted=GAP,
    over=NETWORKS_OF_MODELS,
)
def false_ending_bound(setting: Setting) -> Iterator[Evidence]:
    after, threshold = moments(setting.changes, "up"), setting.cusum.threshold
    first, second = (
        (-threshold, -after.overshoot_bound / chance, log(chance))
        for chance in (sprt(setting, "after").chance, after.escape_bound)
    )
    yield at_least(log(sprt(setting, "before").chance), *first, label="(B.8) and (B.9)")
    yield at_least(total(*first), *second, label="(B.5)")
