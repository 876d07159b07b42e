"""The first half of Theorem 2's proof: which state before the change delays the alarm most."""

import numpy as np
import sympy

from dcusum.analysis.exact.sensor.exit_law import exit_law
from dcusum.verification.claims.symbols.paths import *
from dcusum.verification.claims.symbols.preamble import *

claim = throughout(at="Section 3.2", hypotheses=SECTION_3_2)

_PAPER_NETWORKS = Domain(grid(model=GAUSSIAN, sensors=5, period=[3, 6], threshold=5))
_PAPER_SENSORS = Domain(grid(model=GAUSSIAN, period=[3, 6], threshold=5))

erratum(
    "Proof of Theorem 2",
    r"$\tilde S\,\mathbf{1}_{\{\tilde S\ge\tau\}}=\inf\{t\ge\tau:\tilde y_t\ge\tilde\nu\}$",
    r"$\tilde S=\inf\{t\ge\tau:\tilde y_t\ge\tilde\nu\}$ on $\{\tilde S\ge\tau\}$; elsewhere the "
    "left side is 0",
)


@claim(
    "theorem-2.recursion",
    title="The statistic moves by the sum of each step's messages",
    printed=r"\tilde y_{\tau_n}=(\tilde y_{\tau_n-})^++\omega_{\tau_n}",
    statement=r"Here $\omega_{\tau_n}$ is the worth of all messages at time $\tau_n$.",
    uses=["eq-3.4"],
    if_refuted=Misprint(
        r"This can be negative, and the $\tilde y$ of (3.4) cannot, as in `fusion-recursion`. The "
        "positive part should come last. The alarm is the same."
    ),
)
def recursion(_: Setting) -> Iterator[Evidence]:
    held, worth = sympy.Symbol("y", nonnegative=True), sympy.Symbol("omega", real=True)
    above_the_minimum = held + worth - sympy.Min(0, held + worth)
    yield Algebra(above_the_minimum, "==", held + worth, witness={held: 0, worth: -1})


@claim(
    "theorem-2.monotone",
    title="A higher statistic at the change never delays the alarm",
    statement=r"""On every path, and with the sensors' residuals held fixed, $\tilde y_t$ for
$t>\tau$ does not decrease with $\tilde y_\tau$, and the alarm time does not increase with it.""",
    uses=["theorem-2.recursion"],
    over=PATHS,
)
def monotone_in_the_statistic(setting: Setting) -> Iterator[Evidence]:
    threshold = setting.dcusum.threshold

    def compare(increments: Increments) -> Iterator[Comparison]:
        low, high = (play(setting, increments, share * threshold) for share in (0.0, 0.7))
        for behind, ahead in zip(low.steps[1:], high.steps[1:], strict=True):
            levels = rounded(ahead.statistic), rounded(behind.statistic)
            yield at_least(*levels, label="the statistic", attained=True)
        yield at_most(high.alarm, low.alarm, label="the alarm", attained=True)

    yield from on_every_path(setting, compare)
    low, high = (play(setting, [], share * threshold) for share in (0.0, 0.7))
    yield neighbour("the alarm does not depend on it", equal(high.alarm, low.alarm))


def _rise_from(setting: Setting, residual: Estimate) -> Estimate:
    chances = exit_law(setting.sensor, "after").message_probabilities(residual.value)
    return total(*chances[setting.sensor.levels :])


claim(
    "theorem-2.fresh-messages",
    title="What the sensors send next is independent of the past",
    statement=r"""$\omega_{\tau_n}$, the worth of the messages at a communication time, is
independent of the past. A lone sensor's message is indeed independent of its earlier messages. But
(2.4) conditions on everything observed before the change, so the argument needs the chance of a
positive message not to depend on the sensor's residual $x$:
$$\mathsf{P}_0^x(z>0)=\mathsf{P}_0^0(z>0).$$""",
    formula=Eq(quantity(r"\mathsf{P}_0^{#1}(z>0)", _rise_from)(-Delta_down / 2), P_0(z_positive)),
    if_refuted=Gap(
        "Between its messages a sensor carries what it has not yet sent. The state of the network "
        r"is $\tilde y$ together with these residuals, and they decide what comes next."
    ),
    over=_PAPER_SENSORS,
    counterexamples={"a low residual": PAPERS_SENSOR | {"residual": "-1.25"}},
)


claim(
    "worst-case-at-zero",
    kind="result",
    title="D-CUSUM's worst case is a change at time 0",
    formula=Eq(J(S_tilde), E_0(u(S_tilde))),
    uses=["theorem-2.monotone", "theorem-2.fresh-messages"],
    if_refuted=Falsehood(
        "The change may come while the sensors hold unsent evidence against it, which they must "
        "first work off. A delay measured from time 0 therefore understates Lorden's, even for the "
        r"paper's own designs. The excess is at most of order $K\Delta$, so Theorem 2 survives."
    ),
    over=DELAYS,
    counterexamples={"a low residual": PAPERS_SENSOR | {"residual": "-1.25"}},
)


@check("worst-case-at-zero", over=_PAPER_SENSORS)
def delay_by_residual(setting: Setting) -> Iterator[Evidence]:
    sensor = setting.sensor
    residuals = np.linspace(-sensor.lower[0], sensor.upper[0], 21).tolist()
    delays = [delay_from(setting, [x]) for x in residuals]
    yield Figure(
        "The delay from each residual",
        "residual x at the change",
        "mean delay in time steps",
        [Series(f"r = {sensor.period_after.value:.0f}", residuals, delays)],
        caption=rf"""One of the paper's one-bit sensors, with the statistic at 0 and the alarm at
$\tilde\nu={setting.dcusum.threshold:g}$. A change at time 0 is the point $x=0$, which is not the
highest.""",
    )


@check("worst-case-at-zero", over=_PAPER_NETWORKS)
def on_the_papers_designs(setting: Setting) -> Iterator[Evidence]:
    worst, at_zero = setting.dcusum.worst_delay(), setting.dcusum.delay()
    yield Table(
        "The worst delay beside that of a change at time 0, in steps",
        ("Case", "At time 0", "Worst", "Ratio"),
        [(setting.case.describe(), at_zero, worst, worst / at_zero)],
    )
    if setting.case == next(iter(_PAPER_NETWORKS.quick)):
        yield Note(
            "For the paper's five sensors with one bit, $r=3$ and threshold 5, the worst delay is "
            f"{worst.value:.2f} steps, against {at_zero.value:.2f} for a change at time 0."
        )


share = index("x/\\Delta", lambda _: (-0.9, -0.5, 0.0, 0.5))
delay_from_share = quantity(
    r"\mathsf{E}_0^x[\tilde S]",
    lambda setting, part: delay_from(
        setting, [part * (one.lower if part < 0 else one.upper)[0] for one in setting.sensors]
    ),
    of=[share],
)
claim(
    "repair.worst-case",
    title="The worst case is an empty statistic with the worst residuals",
    statement=r"""Let $\mathsf{E}_0^x$ start after the change from $\tilde y=0$ and the residuals
$x^k\in(-\underline\Delta^k,\bar\Delta^k)$. Then
$$\mathcal{J}[\tilde S]=K\bar I_0\sup_x\mathsf{E}_0^x[\tilde S]\ge\mathsf{E}_0[u_{\tilde S}].$$""",
    formula=attained(J(S_tilde) >= K * I_bar_0 * delay_from_share),
    neighbours={"equality at every residual": Eq(J(S_tilde), K * I_bar_0 * delay_from_share)},
    uses=["theorem-2.monotone"],
    repairs=["worst-case-at-zero", "theorem-2.fresh-messages"],
    proof=r"""The statistic and the residuals form a Markov chain, so the delay given the past
depends on them alone. From any state, $n=\lceil\tilde\nu/\min_k\bar\Delta^k\rceil$ steps in which
every sensor rises by $\bar\Delta^k+\underline\Delta^k$ raise the alarm, and they have a positive
chance. So the delay has a geometric tail, uniformly in the state. By Wald's identity the
information gathered is $K\bar I_0$ times its mean. By `theorem-2.monotone` that is largest when
$\tilde y=0$, which bounds $\mathcal{J}$ by the supremum.

Conversely, take the change at time 1. The increments have a positive density, so with positive
chance no sensor has spoken and the residuals lie in any given open box. The mean delay is bounded,
and shifting a density moves it little in total variation, so the mean delay is continuous in $x$.
The essential supremum is therefore the supremum.""",
    over=replace(DELAYS, quick=near(DELAYS.quick)),
)


@check("repair.worst-case", over=_PAPER_SENSORS)
def no_later_change_is_worse(setting: Setting) -> Iterator[Evidence]:
    for time in (1, 10):
        delay = setting.dcusum.delay_at(time)
        yield at_most(delay, setting.dcusum.worst_delay(), label="a later change")
