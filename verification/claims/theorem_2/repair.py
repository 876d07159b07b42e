"""Theorem 2 repaired, the slope that a fixed alphabet cannot beat, and an alphabet that can."""

from collections.abc import Iterator

from dcusum.analysis.estimate import total
from dcusum.proofs_numeric.constants.lemma_1 import moments
from dcusum.proofs_numeric.constants.lemma_4 import threshold_deficit
from dcusum.proofs_numeric.constants.lemma_4_ages import age_dip, age_spread
from dcusum.proofs_numeric.constants.theorem_2 import (
    light_tail_constants,
    loss_offset,
    potential_range,
    slope,
)
from dcusum.verification.claims.symbols.alarms import alarms, sampled_mean
from dcusum.verification.claims.symbols.delays import (
    ANY_ALPHABET,
    BOTH_RULES,
    DELAYS,
    GROWING_ALPHABET,
    delays_agree,
    information_at_zero,
    log_gamma,
    log_period,
    loss,
    optimal_information,
    paper_terms,
    worst_information,
)
from dcusum.verification.claims.symbols.grids import (
    EXPONENTIAL_OVERSHOOT,
    GAUSSIAN,
    SENSORS,
    gaussian,
)
from dcusum.verification.claims.symbols.hypotheses import SECOND_MOMENTS, SECTION_3_2
from dcusum.verification.claims.symbols.sensor import HAZARD_FLOOR, WITH_SECOND_MOMENTS
from dcusum.verification.language.cases import Domain, case, grid
from dcusum.verification.language.claim import check, claim
from dcusum.verification.language.evidence import Evidence, at_least, at_most
from dcusum.verification.language.exhibits import Figure, Series, Table
from dcusum.verification.language.setting import Setting

LIGHT_TAILS = (*SECTION_3_2, HAZARD_FLOOR)


@claim(
    "repair.theorem-2",
    at="Theorem 2",
    kind="repair",
    title="Theorem 2 for the true worst case, with explicit constants",
    statement=r"""Let $L=\log(\gamma/K\bar I_\infty)$ and $\rho=\mathsf{E}_\infty[e^{u_1/2}]$. With
the constants of `repair.lemma-4` and `repair.lemma-8`,
$$\mathcal{J}[\tilde S]-\mathcal{J}[S]\le(c-1)\,L+c\,(\Omega+V+G)+1-\log(1-\rho).$$
No second moment is needed. With them, and for fixed $d$, $c-1\le\theta/\Theta(\Delta)$ and the rest
is $K\,O(\Delta)$, which is (3.17). The same bound holds for the threshold $\tilde\nu=L+\Omega$,
which always meets the constraint on false alarms, even when no threshold meets it with
equality.""",
    hypotheses=(*SECTION_3_2, BOTH_RULES),
    uses=[
        *("repair.lemma-8", "repair.lemma-4", "repair.lemma-1"),
        *("repair.lemma-4.closed-form", "repair.lemma-8.closed-form"),
    ],
    repairs=["theorem-2", "eq-3.18", "theorem-2.moments"],
    proof=r"""By `repair.lemma-4`, $\tilde\nu\le L+\Omega$. Put this in the last bound of
`repair.lemma-8`:
$$\mathcal{J}[\tilde S]\le c\,(L+\Omega+V+G).$$
Subtract $\mathcal{J}[S]\ge L-1+\log(1-\rho)$, from `repair.lemma-1`. The orders of the constants
are in `repair.lemma-8.slope`, `repair.lemma-4.closed-form` and `repair.lemma-8.closed-form`.""",
    over=DELAYS,
)
def true_worst_case(setting: Setting) -> Iterator[Evidence]:
    terms = (slope(setting.sensors) - 1) * log_period(setting), loss_offset(setting.sensors)
    yield at_most(loss(setting), *terms)
    yield from delays_agree(setting)
    at_zero = information_at_zero(setting) - optimal_information(setting)
    paper = total(*paper_terms(setting)) if SECOND_MOMENTS.test(setting) else None
    yield Table(
        "The loss beside the repaired bound and the paper's",
        ("Case", "$c$", "Loss at time 0", "True loss", "Repair", r"Paper, with $\theta$"),
        [
            (
                setting.case.describe(),
                slope(setting.sensors),
                at_zero,
                loss(setting),
                total(*terms),
                paper,
            )
        ],
    )


@claim(
    "repair.limiting-slope",
    at="Theorem 2",
    kind="repair",
    title="For a fixed design the ratio of the delays tends to c, above 1",
    statement=r"""For fixed thresholds and a fixed alphabet,
$$\lim_{\gamma\to\infty}\frac{\mathcal{J}[\tilde S]}{\mathcal{J}[S]}=c>1.$$
So the coefficient $c-1$ in `repair.theorem-2` cannot be improved. With $C$ from
`repair.lemma-4-order` and $B=\mathsf{E}_0[u_1^2]/\mathsf{E}_0[u_1]$, for every $\gamma$,
$$\mathcal{J}[\tilde S]\ge c\,(L-C-1-\Omega'+G^-),\qquad\mathcal{J}[S]\le L+B.$$""",
    hypotheses=(*WITH_SECOND_MOMENTS, BOTH_RULES),
    uses=["repair.theorem-2", "repair.lemma-8", "repair.lemma-8.slope", "repair.lemma-4-order"],
    repairs=["fixed-alphabet-optimality", "curves-show-second-order"],
    proof=r"""The worst case is no better than a change at time 0. Into the lower bound of
`repair.lemma-8`, put $\tilde\nu\ge L-C$ from `repair.lemma-4-order`.

CUSUM stops no later than $u$ first reaches $\nu$, so $\mathcal{J}[S]\le\nu+B$ by Lorden's
inequality. Its false-alarm period is at least $e^\nu$, so $\nu\le L$.

These two bounds, and the two in the proof of `repair.theorem-2`, put $\mathcal{J}[\tilde S]$ within
a constant of $cL$ and $\mathcal{J}[S]$ within a constant of $L$. Finally $c>1$ by
`repair.lemma-8.slope`.""",
    over=DELAYS,
)
def squeezed(setting: Setting) -> Iterator[Evidence]:
    sensors, level = setting.sensors, log_period(setting)
    offset = total(*threshold_deficit(sensors)) + 1 + age_dip(sensors) - potential_range(sensors)[0]
    c = slope(sensors)
    yield at_least(worst_information(setting), c * level, -c * offset, label="D-CUSUM")
    overshoot = moments(setting.changes, "up").overshoot_bound
    yield at_most(optimal_information(setting), level, overshoot, label="CUSUM")


@claim(
    "repair.second-order.overshoot",
    at="Theorem 2",
    kind="repair",
    title="With light tails the overshoot at the alarm does not grow with d",
    statement=r"""After the change, from any state and for every $d$,
$$\mathsf{E}[\tilde y_{\tilde S}]\le\tilde\nu+V_\lambda,\qquad
V_\lambda=\sum_k\left(\bar\Delta^k+\frac{3}{\lambda_k}\right).$$
So $V_\lambda$ may replace $V$ in the upper bounds on means in `repair.lemma-8`.""",
    hypotheses=LIGHT_TAILS,
    uses=["repair.lemma-2.light-tails"],
    proof=r"""Fix the state before a step, the negative messages of that step, and the set of
sensors whose message is positive. Their overshoots are then independent, each with a hazard rate of
$\lambda$ or more. Let the center take these messages one at a time, and look at the first that
reaches the threshold, from a distance $b>0$.

Given all before it, we know of that message only that it lies in cell $j$ or above, where $j$ is
the lowest cell worth $b$ or more. So $\ell$ has a mean of at most $\bar\Delta_j+1/\lambda$, and
$\tilde\ell\le\ell+1/\lambda$. If $j=1$ then $\bar\Delta_j-b<\bar\Delta$. Otherwise
$b>\bar\Delta_{j-1}$, and $\bar\Delta_j-b$ is less than a cell's width, which is at most
$(\log2)/\lambda$. So it passes the threshold by less than $\bar\Delta+3/\lambda$ on average. The
messages still to be taken are under no such condition, and have means below
$\bar\Delta+2/\lambda$.""",
    over=Domain(
        quick=[
            *grid(model=GAUSSIAN, sensors=[1, 20], period=3, levels=[1, 64], threshold=5),
            case(gaussian(3), sensors=10, thresholds=(0.2, 4), levels=4, threshold=0.5),
            case(EXPONENTIAL_OVERSHOOT, thresholds=(1, 6), levels=64, threshold=0.5),
        ],
        full=grid(
            model=EXPONENTIAL_OVERSHOOT, sensors=[1, 8], thresholds=(1, 1), levels=256, threshold=5
        ),
        reads="network",
    ),
)
def overshoot_is_free_of_d(setting: Setting) -> Iterator[Evidence]:
    if setting.simulate:
        runs = alarms(setting, "after")
        overshoot = sampled_mean(runs, runs.statistic) - setting.dcusum.threshold
        yield at_most(overshoot, light_tail_constants(setting.sensors).rise)


@claim(
    "repair.second-order.constants",
    at="Theorem 2",
    kind="repair",
    title="With light tails Ω and G do not grow with d, and c − 1 falls as 1/d",
    statement=r"""For every $d$, $c-1\le b/d$, $\Omega\le\Omega_\lambda$ and $G\le G_\lambda$, where
$$b=\max_k\frac{c_H^k}{s(\underline\Delta^k,\bar\Delta^k)},$$
$$\Omega_\lambda=\sum_k\left[\log\left(1+e^{\bar\Delta^k+1/\lambda_k}\right)
+\underline\Delta^k+\frac{2}{\lambda_k}\right],$$
$$G_\lambda=\sum_k\left[\bar\Delta^k+\underline\Delta^k+\frac{3}{\lambda_k}+\frac1e\right].$$""",
    hypotheses=LIGHT_TAILS,
    uses=[
        *("repair.lemma-3-rate", "repair.lemma-8.slope"),
        *("repair.lemma-4.closed-form", "repair.lemma-8.closed-form"),
    ],
    proof=r"""Put $\delta_k\le c_H^k/d$, from `repair.lemma-3-rate`, in `repair.lemma-8.slope`. The
other two are the closed forms with $1/\lambda$ in place of each term that depends on the cells.""",
    over=Domain(
        [*SENSORS.quick, case(GAUSSIAN, period=3, levels=256)],
        SENSORS.full,
        "sensor",
        SENSORS.space,
    ),
)
def constants_are_free_of_d(setting: Setting) -> Iterator[Evidence]:
    sensors, bounds = setting.sensors, light_tail_constants(setting.sensors)
    low, high = potential_range(sensors)
    yield at_most(slope(sensors) - 1, bounds.rate / setting.sensor.levels, label="$c-1$")
    yield at_most(age_spread(sensors), bounds.age_spread, label=r"$\Omega$")
    yield at_most(high - low, bounds.potential_spread, label="$G$")


@claim(
    "repair.second-order",
    at="Theorem 2",
    kind="repair",
    title="With light tails, an alphabet of order log γ bounds the loss",
    statement=r"""With $b$, $\Omega_\lambda$, $V_\lambda$ and $G_\lambda$ free of $d$ and $\gamma$,
$$\mathcal{J}[\tilde S]-\mathcal{J}[S]\le\frac bd\,L
+\left(1+\frac bd\right)(\Omega_\lambda+V_\lambda+G_\lambda)+1-\log(1-\rho).$$
So for fixed $K$ and thresholds the loss is bounded once $d\ge L$, which takes about
$1+\log_2\log\gamma$ bits. Any $d\to\infty$ gives first-order optimality.""",
    hypotheses=(*LIGHT_TAILS, BOTH_RULES),
    uses=["repair.theorem-2", "repair.second-order.overshoot", "repair.second-order.constants"],
    repairs=["few-bits"],
    proof=r"""Repeat the proof of `repair.theorem-2` with the mean overshoot of
`repair.second-order.overshoot` in place of $V$. Then bound $c$, $\Omega$ and $G$ by
`repair.second-order.constants`; this is allowed because $L\ge0$. For the last sentence, divide by
$\mathcal{J}[S]\ge L-1+\log(1-\rho)$.""",
    over=ANY_ALPHABET,
)
def bounded_with_growing_alphabet(setting: Setting) -> Iterator[Evidence]:
    bounds = light_tail_constants(setting.sensors)
    excess = bounds.rate / min(sensor.levels for sensor in setting.sensors)
    yield at_most(loss(setting), excess * log_period(setting), bounds.loss_offset(1 + excess))
    yield from delays_agree(setting)


@check("repair.second-order")
def loss_by_alphabet(_: Setting) -> Iterator[Evidence]:
    ladders = {
        "d = 1": grid(model=GAUSSIAN, period=3, threshold=[1.5, 5, 13, 29]),
        "d ≥ log of the period": [
            each for each in GROWING_ALPHABET.quick if each.sensors[0].period
        ],
    }
    series = []
    for name, cases in ladders.items():
        settings = [Setting(each) for each in cases]
        levels = [log_gamma(each).value for each in settings]
        series.append(Series(name, levels, [loss(each) for each in settings]))
    yield Figure(
        "The loss with a fixed and with a growing alphabet",
        "log γ",
        "true loss J[S̃] − J[S]",
        series,
        caption=r"One Gaussian sensor with $\mu=1$ and $r=3$.",
    )
