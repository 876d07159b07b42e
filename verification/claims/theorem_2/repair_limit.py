"""The exact limit of the loss less (c − 1)·log γ."""

import math

import numpy as np

from dcusum.analysis.parameters import alarm_level
from dcusum.proofs_numeric.constants.theorem_2 import potential
from dcusum.proofs_numeric.constants.theorem_2_limit import (
    LimitConstants,
    lattice_span,
    limit_constants,
)
from dcusum.verification.claims.symbols.alarms import accuracy, alarms, sampled_mean
from dcusum.verification.claims.symbols.of_the_loss import *
from dcusum.verification.claims.symbols.preamble import *

_STEPS = 150_000
_HIGH_THRESHOLDS = Domain(
    quick=[
        *grid(sensors=5, period=[3, 6], threshold=20),
        case(EXPONENTIAL_OVERSHOOT, sensors=2, thresholds=(1, 1), threshold=20),
        case(sensors=2, period=3, levels=2, threshold=40),
    ],
    full=grid(sensors=5, period=[3, 6], levels=2, threshold=40),
)

claim = throughout(
    at="Theorem 2", hypotheses=(*WITH_SECOND_MOMENTS, BOTH_RULES), over=_HIGH_THRESHOLDS
)
_PAPERS_DESIGNS = Domain(grid(sensors=5, period=[3, 6], levels=[1, 2], threshold=20))
_PHASES = 5


@shared
def _constants(setting: Setting) -> LimitConstants:
    seed = setting.seed("streams of messages")
    return limit_constants(setting.sensors, seed=seed, steps=setting.runs(_STEPS))


def _worst_start(setting: Setting) -> Estimate:
    state = setting.dcusum.worst_state(accuracy=accuracy(setting))
    runs = alarms(setting, "after", state)
    held = sum(potential(one, np.array(x)) for one, x in zip(setting.sensors, state, strict=True))
    return sampled_mean(runs, runs.decoded - runs.statistic - held)


def _across_a_message(setting: Setting, expression: Expression) -> Estimate:
    """The value at the case's threshold on a lattice. Off one, its range over one message's worth.

    A few worths are nearly a lattice, so the exact values approach their limit in slow waves.
    """
    span, threshold = lattice_span(setting.sensors), setting.dcusum.threshold
    if span:
        reached = span * math.ceil(alarm_level(threshold) / span)
        return Point(setting)(expression.subs(nu_tilde, reached))
    raised = threshold + setting.sensor.llr_up[-1] * np.arange(1, _PHASES) / _PHASES
    others = [Setting(replace(setting.case, threshold=float(each))) for each in raised]
    found = [Point(each)(expression).value for each in (setting, *others)]
    return between(min(found), max(found))


def _settled(tex: str, expression: Expression) -> Expression:
    return quantity(tex, lambda setting: _across_a_message(setting, expression))


chi_1 = quantity(r"\chi_1", lambda setting: _constants(setting).log_pushes)
chi_2 = quantity(r"\chi_2", lambda setting: _constants(setting).log_discount)
chi_3 = quantity(r"\chi_3", lambda setting: _constants(setting).overshoot)
chi_4 = quantity(r"\chi_4", _worst_start)
threshold_excess = _settled(r"\tilde\nu-L", nu_tilde - L)
delay_excess = _settled(r"\mathcal{J}[\tilde S]/c-\tilde\nu", J(S_tilde) / c - nu_tilde)

claim(
    "repair.exact-limit",
    title="The loss less (c − 1) log γ has a limit, or on a lattice a known range",
    statement=r"""Fix the design. Let $\varsigma$ be the largest number of which every message's
worth is a multiple, or 0 if there is none; if $\varsigma>0$, take $\tilde\nu$ to be a multiple too.
Let $H$ be the product of the $h_k$ of `repair.lemma-4`, $\mathsf{Q}$ the law with density
$e^{\tilde u_t}H_t$ against $\mathsf{P}_\infty$, and $o$ the overshoot of $\tilde u$ at its first
passage over a level. As that level and $t$ grow, let
$$\chi_1=\lim\log\mathsf{E}_\infty\left[(e^{\tilde y_t^+}-e^{\tilde y_t})H_t\right],\qquad
\chi_2=\lim\log\mathsf{E}_{\mathsf{Q}}\left[e^{-o}/H\right],$$
$$\chi_3=\lim\mathsf{E}_0\Bigl[o+\sum_kg_k\Bigr],\qquad
\chi_4=\sup_x\Bigl(\mathsf{E}_0^x\bigl[\min_t\tilde u_t\bigr]-\sum_kg_k(x^k)\Bigr),$$
with $\tilde y_t$ taken before its positive part. Then $\tilde\nu-L\to\chi_1+\chi_2$ and
$\mathcal{J}[\tilde S]/c-\tilde\nu\to\chi_3+\chi_4$. With $\chi_S=\lim(\mathcal{J}[S]-L)$,
$$\mathcal{J}[\tilde S]-\mathcal{J}[S]-(c-1)\log\gamma\to
c\,(\chi_1+\chi_2+\chi_3+\chi_4)-\chi_S-(c-1)\log(K\bar I_\infty).$$
If $\varsigma>0$, as for one bit in the paper's designs, only some $\gamma$ are attained. For the
lowest threshold that meets a given $\gamma$, the left side then oscillates. Its limit points fill
the interval of length $c\varsigma$ that begins at this limit.""",
    formula={
        "false alarms": Eq(threshold_excess, chi_1 + chi_2),
        "the delay": Eq(delay_excess, chi_3 + chi_4),
    },
    uses=["repair.lemma-8.identity", "repair.lemma-4.martingale", "repair.worst-case"],
    constant=r"""The left sides come from the exact chain at $\tilde\nu\approx20$. Off a lattice
they still swing at $\tilde\nu=40$, and we check only that the limit lies within the swing. The
$\chi_i$ are averages along simulated streams of messages, in which no threshold appears.""",
    proof=r"""Call a step *full* if every sensor speaks in it. Under each of the three laws, and
from any state, the next step is full and all positive with a chance that is bounded below, and
likewise all negative. The steps of $\tilde u$
are bounded, and so are $g$ and $\log H$. Under $\mathsf{P}_0$ and $\mathsf{Q}$, $\tilde u$ drifts
upwards, and starts afresh at each full step that sets a new maximum. Any maximum is followed at
once by such a step with that chance, so their heights form a renewal
process with a finite mean. Its span is $\varsigma$: for one sensor that is classical, and with
more, any one message can be put into a path of steps that are not full, before a last full one.
By the renewal theorem, the law of $o$ and of the sensors' states at a first
passage converges as the level grows, uniformly in the start. So $\chi_2$ and $\chi_3$ exist.

*The delay.* After the change, $\tilde u$ reaches its minimum within a time that has a geometric
tail. So, but for a vanishing chance, the alarm is the first passage over $\tilde\nu+\min_t\tilde
u_t$. Put this in `repair.lemma-8.identity`, and take the supremum by `repair.worst-case`.

*False alarms.* Before the change, $e^{\tilde y^+}H$ moves as the martingale of `repair.lemma-4`,
except for the rise in the definition of $\chi_1$. The full steps with $\tilde y\le0$ cut time into
independent tours, whose lengths have a second moment. After the alarm the last tour goes on for
$O(\tilde\nu)$ steps on average, with bounded rises. So by Wald's identity over the tours, the rises
up to the alarm have the mean $(e^{\chi_1}+o(1))\,\mathsf{E}_\infty[\tilde S]$. By optional stopping
this is $\mathsf{E}_\infty[e^{\tilde y_{\tilde S}}H_{\tilde S}]-1$.

Now take any time at which $\tilde y$ reaches $\tilde\nu/2$ for the first time since it was last at
most 0. Let $\mathcal{A}$ be the event that the alarm comes before it is so again. Under
$\mathsf{Q}$ the chance of $\mathcal{A}$ tends to 1. So a change of measure shows that, given the
past and $\mathcal{A}$, the mean of $e^{\tilde y_{\tilde S}-\tilde\nu}H_{\tilde S}$ before the
change is $\mathsf{Q}(\mathcal{A})/\mathsf{E}_{\mathsf{Q}}[e^{-o}/H;\mathcal{A}]$, which tends to
$e^{-\chi_2}$ uniformly. The alarm ends exactly one such attempt, so
$e^{\chi_1}\mathsf{E}_\infty[\tilde S]\sim e^{\tilde\nu-\chi_2}$.

That $\chi_S$ exists is the classical case of one-step tours and $H=1$ (Siegmund, *Sequential
Analysis*, 1985). On a lattice, the attained values of $L$ are $\varsigma+o(1)$ apart. So the $L$ of
the lowest threshold that meets the constraint exceeds the required one by any amount up to
$\varsigma$, and this adds $c$ times as much to $\mathcal{J}[\tilde S]$.""",
)


@check("repair.exact-limit", over=_PAPERS_DESIGNS)
def the_limits(setting: Setting) -> Iterator[Evidence]:
    at, chain = Point(setting), loss - (c - 1) * log(gamma)
    limit = at(chain - J(S_tilde) + c * (L + chi_1 + chi_2 + chi_3 + chi_4))
    yield Table(
        "The limit of the loss less (c − 1) log γ",
        ("Case", "$c$", "By the formula", "Exact, at this threshold", r"Range $c\varsigma$"),
        [(setting.case.describe(), at(c), limit, at(chain), at(c) * lattice_span(setting.sensors))],
    )
