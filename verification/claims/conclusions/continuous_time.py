"""What the paper concludes from Theorem 1, and the best Δ in the bound of Theorem 2."""

import sympy

from dcusum.analysis.symbolic import cusum, dcusum, loss
from dcusum.analysis.symbolic.cusum import THRESHOLD as NU
from dcusum.verification.claims.conclusions.large_network import LIKE_SENSORS_BOUND
from dcusum.verification.claims.symbols.brownian import *
from dcusum.verification.claims.symbols.preamble import *

claim = throughout(at="Abstract", hypotheses=SECTION_3_1)

_RATIO = J(S_tilde) / J(S)

claim(
    "continuous-second-order",
    kind="conclusion",
    title="In continuous time the loss stays bounded at any fixed rate",
    statement=r"In continuous time, for fixed thresholds and a fixed number of sensors, "
    r"$\mathcal{J}[\tilde S]-\mathcal{J}[S]=O(1)$ as $\gamma\to\infty$.",
    formula=LOSS <= O(1, "gamma"),
    neighbours={"the loss tends to 0": LOSS <= O(1 / sqrt(log(gamma + 2)), "gamma")},
    uses=["theorem-1"],
    if_refuted=Falsehood("This is the paper's first main conclusion.", changes_conclusion=True),
    over=Domain(
        [
            *(each for each in EXACT_NETWORKS.quick if each.rung and each.rung.axis == "gamma"),
            *ladder(
                "gamma",
                "K = 1, thresholds (−2, 0.5)",
                ALARMS,
                lambda alarm: case(drift=1, thresholds=(2, 0.5), threshold=alarm),
            ),
        ]
    ),
)


@claim(
    "large-network",
    at="Section 3.1",
    kind="remark",
    title="A large network keeps a bounded loss only if KΔ stays bounded",
    statement=r"""As $K\to\infty$, second-order optimality is preserved only if $\Delta_{\max}\to0$
so that $K\Delta_{\max}=O(1)$. The loss would then have to be unbounded in two families of Brownian
networks. In one, every threshold is $K^{-2/3}$, and `repair.large-network` bounds the loss. In the
other, one sensor has the thresholds 1 and the rest $1/K$, and `repair.theorem-1` bounds it.""",
    uses=["theorem-1"],
    if_refuted=Falsehood(
        r"Theorem 1 shows that $K\Delta_{\max}=O(1)$ is enough, not that it is needed. The "
        "sensors' unsent parts mostly cancel, so a large network may send less often than that."
    ),
)
def large_network(_: Setting) -> Iterator[Evidence]:
    sensors = sympy.Symbol("K", positive=True)
    width = sensors ** Rational(-2, 3)
    alike = LIKE_SENSORS_BOUND.subs({K: sensors, Delta: width})
    # W + W′ is at most twice the sum of all the thresholds.
    one_slow = 4 * (1 + (sensors - 1) / sensors)
    for bound, label in ((alike, "like sensors"), (one_slow, "one slow sensor")):
        yield Algebra(sympy.limit(bound, sensors, sympy.oo), ">=", sympy.oo, label)
    counts = [10**power for power in range(1, 10)]
    series = [
        Series(name, counts, [float(bound.subs(sensors, each)) for each in counts])
        for name, bound in (("Theorem 1", 4 * sensors * width), ("proved for like sensors", alike))
    ]
    caption = r"With every threshold at $K^{-2/3}$, $K\Delta$ grows while the loss tends to 0."
    yield Figure("Two bounds on the loss", "K", "nats", series, caption, log_x=True, log_y=True)


claim(
    "delay-ratio",
    at="Section 3.1",
    title="The ratio of the two delays",
    formula={
        "rearranged": Eq(_RATIO, 1 + LOSS / J(S)),
        "Theorem 1": _RATIO <= 1 + 4 * K * Delta_max / (exp(-nu) + nu - 1),
    },
    uses=["theorem-1", "eq-3.5.closed-forms"],
    # So low an alarm leaves CUSUM's delay far below 1.
    over=reaching(EXACT_NETWORKS, one_step(5, 0.02)),
    only_if=[RESOLVED],
)


@claim(
    "continuous-first-order",
    kind="conclusion",
    title="In continuous time rare messages keep first-order optimality",
    statement=r"In continuous time $\mathcal{J}[\tilde S]/\mathcal{J}[S]\to1$ even as $K$ and "
    r"$\Delta_{\max}$ grow, provided that $K\Delta_{\max}=o(\log\gamma)$.",
    uses=["delay-ratio", "threshold-asymptotics"],
    constant=r"If $K\Delta_{\max}\le\eta\log\gamma$, the bound on the ratio tends to $1+4\eta$, "
    r"and $\eta$ is arbitrary. The ratio's distance from 1 is also computed along "
    r"$K\Delta=\sqrt{\tilde\nu}$.",
    if_refuted=Falsehood("This is the paper's second main conclusion.", changes_conclusion=True),
)
def first_order_limit(_: Setting) -> Iterator[Evidence]:
    share = sympy.Symbol("eta", positive=True)
    bound = 1 + 4 * share * log(cusum.gamma()) / cusum.delay()
    yield Algebra(sympy.limit(bound, NU, sympy.oo), "==", 1 + 4 * share, "the limit")
    # One sensor, with one step to the alarm.
    ratio = (dcusum.worst_delay() / log(dcusum.gamma())).subs(dcusum.STEPS, 1)
    limit = sympy.limit(ratio, dcusum.WIDTH, sympy.oo)
    yield neighbour(r"$O(\log\gamma)$ for $o(\log\gamma)$", Algebra(limit, "==", 1))


_SLOWING = {9: (1, 3), 36: (2, 3), 144: (2, 6), 576: (2, 12)}
check(
    "continuous-first-order",
    formula={
        "above 1": _RATIO >= 1,
        "the distance": _RATIO <= 1 + 4 * K * Delta_max / (log(gamma) - 1),
    },
    over=Domain(
        ladder(
            "gamma",
            "KΔ = √ν̃",
            _SLOWING,
            lambda alarm: replace(one_step(*_SLOWING[alarm]), threshold=alarm),
        )
        + far(one_step(30, 25), case(drift=1, thresholds=(10, 0.1), threshold=3))
    ),
)


@claim(
    "best-width",
    at="Section 3.2",
    kind="remark",
    title="The bound of Theorem 2 is least where its two terms balance",
    statement=r"The right side of (3.17) is least when its two terms are of one size. That is at "
    r"$\Delta=\Theta(\sqrt{\theta\log\gamma/K})$, where it is $O(\sqrt{K\theta\log\gamma})$. Here "
    r"$\theta$ is held fixed, and it is the bound that is minimized, not the loss.",
    constant=r"For the bound $\theta\log\gamma/(c_1\Delta)+c_2K\Delta$ the best $\Delta$ is "
    r"$\sqrt{\theta\log\gamma/(c_1c_2K)}$, and the least value is "
    r"$2\sqrt{c_2K\theta\log\gamma/c_1}$.",
    proved_for=r"all positive $c_1$, $c_2$, $K$, $\theta$ and $\log\gamma$",
)
def best_width(_: Setting) -> Iterator[Evidence]:
    best, (first, second) = loss.best_width(), loss.discrete_bound_terms()
    scale = loss.THETA * loss.LOG_GAMMA
    yield Algebra(
        best.width, "==", sympy.sqrt(scale / (loss.DIVISOR * loss.FACTOR * loss.SENSORS)), "width"
    )
    yield Algebra(
        best.bound, "==", 2 * sympy.sqrt(loss.FACTOR * loss.SENSORS * scale / loss.DIVISOR), "bound"
    )
    yield Algebra((first / second).subs(loss.WIDTH, best.width), "==", 1, "the terms balance")
    multiple = sympy.Symbol("t", positive=True)
    elsewhere = (first + second).subs(loss.WIDTH, multiple * best.width)
    yield Algebra(sympy.factor(elsewhere - best.bound), ">=", 0, "it is the least value")
