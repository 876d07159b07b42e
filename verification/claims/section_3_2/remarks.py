"""The sentences of Section 3.2 on what a sensor sends, and on the Gaussian example."""

import numpy as np
import sympy
from hypothesis import strategies

from dcusum.analysis.detectors.dcusum import SensorEncoder
from dcusum.analysis.rules.cusum import Cusum
from dcusum.analysis.rules.sensor import design
from dcusum.analysis.simulation.sensor import sample_exits
from dcusum.analysis.simulation.statistics import mean_of
from dcusum.proofs_numeric.constants.lemma_1 import moments
from dcusum.proofs_numeric.search.driving import evenly
from dcusum.verification.claims.symbols.preamble import *
from dcusum.verification.claims.symbols.sensor import exits
from dcusum.verification.judging.pathwise import for_all

_STREAM_STEPS = 120_000
_EXITS = 20_000
_PATH_ROUNDING = 1e-12
_ASIDE = Falsehood("No later result rests on this remark.")

claim = throughout(at="Section 3.2, first paragraph", kind="remark", if_refuted=_ASIDE)
_TABLE = Falsehood("Table 1 would not describe the sensors.")


def _messages_along_a_stream(setting: Setting) -> np.ndarray:
    """The rows (duration, message, ℓ) that one sensor sends after the change."""
    random = np.random.default_rng(setting.seed("stream"))
    data = setting.change.after.rvs(size=_STREAM_STEPS, random_state=random)
    increments = setting.change.log_likelihood_ratio(data)
    encoder = SensorEncoder(setting.sensor)
    sent = np.array([encoder.add(increment) for increment in increments.tolist()])
    times = np.flatnonzero(sent)
    sums = np.cumsum(increments)[times]
    return np.column_stack([np.diff(times, prepend=-1), sent[times], np.diff(sums, prepend=0)])


@claim(
    "messages-are-iid",
    title="A sensor's messages and their spacings are i.i.d.",
    statement=r"""The triplets $(\tau_n-\tau_{n-1},z_n,\ell_n)$ are independent, each with the law
of the first. Checked along one long stream: whatever the previous triplet was, the next spacing and
the next $\ell$ have the exact means of the first.""",
    hypotheses=[DISCRETE_TIME],
    if_refuted=Falsehood("All of Section 3.2 rests on it.", changes_conclusion=True),
    over=Domain([case(GAUSSIAN, period=3, levels=2)]),
)
def independent_triplets(setting: Setting) -> Iterator[Evidence]:
    if not setting.simulate:
        return
    sent, law = _messages_along_a_stream(setting), exits(setting, "after")
    previous, following = sent[:-1], sent[1:]
    pasts = {
        "positive": previous[:, 1] > 0,
        "negative": previous[:, 1] < 0,
        "late": previous[:, 0] > 2,
    }
    for name, chosen in pasts.items():
        where = {"previous message": name}
        yield equal(mean_of(following[chosen, 0]), law.period(), label="spacing", where=where)
        yield equal(mean_of(following[chosen, 2]), law.mean_llr(), label=r"$\ell$", where=where)
    own = mean_of(sent[sent[:, 0] == 1, 2])
    yield neighbour(r"$\ell$ is independent of its own spacing too", equal(own, law.mean_llr()))


@claim(
    "target-periods",
    title="The two thresholds can be set to meet two target periods",
    statement=r"""$\bar\Delta$ and $\underline\Delta$ can be chosen so that $\mathsf{E}_0[\tau_1]$
and $\mathsf{E}_\infty[\tau_1]$ take target values. This is read as a statement about targets within
reach. Not every pair is: a message takes at least one step, and a long period under one measure
keeps the other away from one.""",
    hypotheses=[DISCRETE_TIME],
    over=Domain(
        [case(GAUSSIAN, after=3, before=6), case(EXPONENTIAL_OVERSHOOT, after=5, before=4)]
    ),
)
def target_periods(setting: Setting) -> Iterator[Evidence]:
    sensor = setting.remember(
        design,
        lambda: design(setting.change, period=setting["after"], period_before=setting["before"]),
    )
    for under, period in (("after", sensor.period_after), ("before", sensor.period_before)):
        yield equal(period, setting[under], label=f"{under} the change")
        if setting.simulate:
            drawn = sample_exits(sensor, under, seed=setting.seed(under), runs=setting.runs(_EXITS))
            yield agree(period, mean_of(drawn.durations), label=f"period, {under}")
    alike = design(setting.change, thresholds=(sensor.upper[0], sensor.upper[0]))
    yield neighbour("equal thresholds serve as well", equal(alike.period_before, setting["before"]))


def _total_width(setting: Setting) -> float:
    return sum(sensor.lower[0] + sensor.upper[0] for sensor in setting.sensors)


@claim(
    "exact-messages",
    at="Section 3.2, before (3.11)",
    title="If messages were exact, the loss would be O(KΔ) as in Theorem 1",
    statement=r"""If the sensors sent each $\ell_n^k$ exactly, the argument of Theorem 1 would give
$\mathcal{J}[\tilde S]-\mathcal{J}[S]=O(K\Delta_{\max})$. Its two steps are checked. With
$W=\sum_k(\bar\Delta^k+\underline\Delta^k)$, the two statistics differ by at most $W$ on every path,
which puts $\tilde S$ with threshold $\nu+W$ between the CUSUM rules with thresholds $\nu$ and
$\nu+2W$; and the delays of those two rules differ by a bounded amount.""",
    hypotheses=WITH_SECOND_MOMENTS,
    uses=["lorden-overshoot"],
    constant=r"""The loss is at most $2W+\bar\sigma_0^2/\bar I_0+K\bar I_0$. The last two terms pay
for the overshoot, and are $O(K\Delta_{\max})$ as long as $\Delta_{\max}$ stays away from zero.""",
    over=Domain(
        [
            *grid(model=GAUSSIAN, sensors=[1, 5], period=3, threshold=6),
            case(EXPONENTIAL_OVERSHOOT, thresholds=(3, 0.5), threshold=4),
        ],
        reads="network",
    ),
)
def exact_messages(setting: Setting) -> Iterator[Evidence]:
    lower, width = setting.cusum, _total_width(setting)
    higher = setting.remember(
        exact_messages, lambda: Cusum(setting.changes, threshold=lower.threshold + 2 * width)
    )
    loss = (higher.delay() - lower.delay()) * lower.information_after
    yield at_most(loss, 2 * width, moments(setting.changes, "up").overshoot_bound, label="delays")
    yield neighbour("$W$ for $2W$", at_most(loss, width))


@check("exact-messages", over=Domain([case(GAUSSIAN, sensors=2, thresholds=(3, 0.5))]))
def statistics_stay_close(setting: Setting) -> Iterator[Evidence]:
    def compare(steps: list[list[float]]) -> Iterator[Comparison]:
        encoders, residuals = [SensorEncoder(sensor) for sensor in setting.sensors], []
        for step in steps:
            for encoder, increment in zip(encoders, step, strict=True):
                encoder.add(increment)
            residuals.append(sum(encoder.residual for encoder in encoders))
        walk = np.cumsum([0, *map(sum, steps)])
        own, fused = (u - np.minimum.accumulate(u) for u in (walk, walk - [0, *residuals]))
        distance = Estimate(np.max(np.abs(own - fused)), _PATH_ROUNDING)
        yield at_most(distance, _total_width(setting), label="statistics")

    step = strategies.lists(evenly(-4, 4), min_size=setting.count, max_size=setting.count)
    across = [[-2.9] * setting.count, [3.3] * setting.count]
    paths = strategies.lists(step, min_size=1, max_size=8)
    yield from for_all(setting, paths, compare, examples=30, including=[across])


@claim(
    "gaussian-increment",
    at="Section 3.2, before Table 1",
    title="For a Gaussian mean shift the increment is linear in the data",
    statement=r"""When $\xi_t$ changes from $\mathcal{N}(0,1)$ to $\mathcal{N}(\mu,1)$,
$$u_t-u_{t-1}=\mu\,\xi_t-\mu^2/2.$$""",
    if_refuted=_TABLE,
    proved_for=r"every real $\mu$ and $\xi_t$",
)
def gaussian_increment(setting: Setting) -> Iterator[Evidence]:
    shift, observation = sympy.symbols("mu xi", real=True)
    before, after = (sympy.exp(-((observation - mean) ** 2) / 2) for mean in (0, shift))
    yield Algebra(sympy.log(after / before), "==", shift * observation - shift**2 / 2)


claim(
    "gaussian-symmetry",
    at="Section 3.2, before Table 1",
    title="With Gaussian data and equal thresholds the two sides agree",
    statement=r"""For a Gaussian mean shift with $\bar\Delta=\underline\Delta$, the levels (3.8) can
be taken equal, $\bar\epsilon_j=\underline\epsilon_j$, and then
$\bar\Lambda_j=\underline\Lambda_j$.""",
    formula={
        "levels": Eq(epsilon_up(j - 1), epsilon_down(j - 1)),
        r"$\Lambda_j$": Eq(Lambda_up(j), Lambda_down(j)),
    },
    uses=["eq-3.8", "gaussian-increment"],
    if_refuted=_TABLE,
    over=Domain(
        [*grid(model=GAUSSIAN, period=[3, 6], levels=2), case(GAUSSIAN, period=3, levels=16)],
        grid(model=[gaussian(0.5), gaussian(2)], thresholds=(2.5, 2.5), levels=[4, 64]),
    ),
)
