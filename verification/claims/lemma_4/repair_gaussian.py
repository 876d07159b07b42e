"""Lemma 4 in the paper's own case: Gaussian data and equal thresholds, for every K."""

from dcusum.proofs_numeric.constants.lemma_4_start import doeblin, joint_wait, safe_tilt
from dcusum.verification.claims.lemma_4.crowds import WITH_CLOSE_CALLS
from dcusum.verification.claims.symbols.preamble import *

claim = throughout(at="Lemma 4")


def _design(shift: float, width: float, levels: int) -> Case:
    """`width` is the threshold in standard deviations of a step."""
    threshold = float(f"{width * shift:.4g}")
    return case(gaussian(shift), thresholds=(threshold, threshold), levels=levels)


_DESIGNS = Domain(
    [
        *grid(period=[3, 6], levels=[1, 2]),
        *(
            _design(shift, width, levels)
            for shift in (0.1, 0.3, 1, 3, 6)
            for width, levels in ((0.1, 1), (1, 1), (3, 1), (10, 1), (2, 16))
        ),
    ],
    space=Space(
        _design,
        {
            "shift": Range(0.05, 8, log=True),
            "width": Range(0.02, 25, log=True),
            "levels": Range(1, 32, log=True, integer=True),
        },
        evaluations=200,
    ),
)
_beta = per_sensor(quantity, r"\beta", lambda setting: safe_tilt(setting.sensor))

claim(
    "repair.lemma-4.tilt",
    title="A smaller exponent needs no correction",
    statement=r"""Let $\beta$ be the largest number in $[0,1]$ with
$\mathsf{E}_\infty[e^{\beta\tilde\ell_1}\mid\tau_1=t]\le1$ for every $t$. Then $e^{\beta\tilde u_t}$
is a supermartingale before the change, and for every $K$
$$\mathsf{E}_\infty[\tilde S]\ge e^{\beta\tilde\nu}.$$
For a Gaussian shift and equal thresholds, $\beta\ge\min_j\bar\Delta_j/\bar\Lambda_j>0$.""",
    formula=log(E_inf(S_tilde)) >= _beta * nu_tilde,
    hypotheses=(*SECTION_3_2, LIKE_SENSORS),
    proof=r"""Given all earlier messages and who speaks now, the messages of a step are independent,
and each has a known wait. That gives the supermartingale. So
$\sum_{s<t}e^{\beta(\tilde u_t-\tilde u_s)}-t$ is one too, and the sum is at least
$e^{\beta\tilde\nu}$ at the alarm.

In the Gaussian case, changing the sign of the walk exchanges the two measures. With a change of
measure,
$$\mathsf{P}_\infty(\tau=t,z=j)\le e^{-\bar\Delta_j}\mathsf{P}_0(\tau=t,z=j)
=e^{-\bar\Delta_j}\mathsf{P}_\infty(\tau=t,z=-j).$$
The messages $\pm j$ are worth $\pm\bar\Lambda_j$, so their mean of $e^{x\tilde\ell}$ is at most 1
whenever $0\le x\bar\Lambda_j\le\bar\Delta_j$.""",
    over=WITH_CLOSE_CALLS,
)
check(
    "repair.lemma-4.tilt",
    formula={"Gaussian data": _beta >= min_over(j, edge_up(j) / Lambda_up(j))},
    over=Domain(_DESIGNS.quick),
)

_lag = per_sensor(quantity, "g", lambda setting: doeblin(setting.sensor)[0])
_chance = per_sensor(quantity, r"\eta", lambda setting: doeblin(setting.sensor)[1])
_wait = per_sensor(quantity, "w", lambda setting: joint_wait([setting.sensor] * 2))

claim(
    "repair.lemma-4.gaussian",
    title="With Gaussian data and equal thresholds, one test settles Lemma 4 for every K",
    statement=r"""For any such design, the printed inequality holds at every $\gamma$ once $K$ is
large enough. It holds for *every* $K$ and $\gamma$ if
$$(1-\beta)\log(2w)\le\log2\quad\text{and}\quad
(1-\beta)\log\left(12g\left(1+\frac{\log30}{\eta}\right)\right)\le\beta\log3.$$
Here $\beta$ is that of `repair.lemma-4.tilt`, and $w$ that of `repair.lemma-4.large-gamma` for two
sensors. Whatever its age, a sensor speaks exactly $g$ steps later with chance at least $\eta$.

The four designs of Table 1 pass this test. So do the other cases, and at full depth a search over
thresholds, alphabets and shifts up to 8. **Conjecture**, on that evidence: the printed inequality
holds for every such design. The test alone is unlikely to prove it, since a very large shift makes
the waits nearly constant, and $w$ and $g/\eta$ huge.""",
    formula={
        "two sensors": (1 - _beta) * log(2 * _wait) <= log(Rational(2)),
        "three or more": (1 - _beta) * log(12 * _lag * (1 + log(Rational(30)) / _chance))
        <= _beta * log(Rational(3)),
    },
    hypotheses=(
        *SECTION_3_2,
        LIKE_SENSORS,
        Hypothesis("a shift in the mean of Gaussian data"),
        given(Eq(Delta_up, Delta_down)),
    ),
    uses=["repair.lemma-4.tilt", "repair.lemma-4.mixing", "repair.lemma-4.large-gamma"],
    proof=r"""One sensor is covered by `repair.lemma-4`. As long as $(1-\beta)\tilde\nu\le\log K$,
`repair.lemma-4.tilt` gives the inequality. Take a higher threshold, so that $\beta<1$. For $K=2$
the first condition then says that $e^{\tilde\nu}\ge2w$, and `repair.lemma-4.large-gamma` gives
$\mathsf{E}_\infty[\tilde S]\ge e^{\tilde\nu}-w\ge e^{\tilde\nu}/2$.

For $K\ge3$ use `repair.lemma-4.mixing` with $n=g\lceil\log(10K)/\eta\rceil$. By Doeblin's coupling
each sensor's total variation is at most $(1-\eta)^{n/g}\le1/(10K)$. An alarm before $T_n$ needs
$\tilde u$ to rise by $\tilde\nu$ from one of the times $0,\ldots,n-1$. By Ville's inequality each
has chance at most $e^{-\beta\tilde\nu}\le K^{-\beta/(1-\beta)}$. So
$$\pi_n\ge0.9-g\left(1+\frac{\log(10K)}{\eta}\right)K^{-\beta/(1-\beta)},$$
and we need $\pi_n^2\ge2/K$. That is so for all large $K$, since $\beta>0$, and unbounded increments
give an $\eta>0$ with $g=1$. Under the second condition the term taken off is at most $1/12$ at
$K=3$. The exponent $\beta/(1-\beta)$ then exceeds 1, so that term falls with $K$. Last,
$(0.9-1/12)^2>2/3$.""",
    over=_DESIGNS,
)
