"""What the report draws and says of each bound, and what stays open.

The words hold no computed figure, and no claim's id: they are for a reader of the paper.
"""

from dcusum.verification.results.schema import Bound, OpenQuestion, Tightness

_BROWNIAN = {"sensors": "ν̃ = Δ = 2", "thresholds": "K = 3, ν̃ = Δ", "gamma": "K = 2, Δ = 0.5"}
_NETWORKS = {
    "sensors": "shift 0.25, Δ = 0.5, ν̃ = 5",
    "thresholds": "K = 2, ν̃ = 25",
    "gamma": "K = 2, r = 3",
    "levels": "K = 1, r = 3, ν̃ = 2",
}

TIGHTNESS = [
    Tightness(
        "theorem-1",
        [
            Bound(
                ("theorem-1", ""),
                [("repair.theorem-1", "the loss"), ("repair.theorem-1.brownian", "the loss")],
                _BROWNIAN,
            )
        ],
        slack=r"""Brownian sensors come closest when $\Delta$ is large, and the bound is then about
$4K/(2K-1)$ times their loss; its slack grows like $K\Delta$ and not with $\gamma$, and for
small $\Delta$ the loss is only of order $\Delta^2$.""",
        constant=r"""$(2K-1)\Delta$ for Brownian sensors with one threshold. Under the theorem's own
hypotheses it is $(4K-2)\Delta_{\max}$, which sensors whose drift is switched on and off approach,
so the printed 4 cannot be lowered.""",
        loosest="lemma-5.thresholds",
    ),
    Tightness(
        "lemma-1",
        [
            Bound(
                ("lemma-1", "the paper's constant"),
                [("repair.lemma-1", r"with $\kappa$"), ("repair.lemma-1.elementary", "the delay")],
                {"sensors": "ν = 50", "gamma": "K = 1"},
                as_slack=True,
            )
        ],
        slack=r"""The slack of Appendix B's bound does not grow with $\gamma$, but it is linear in
$K$ and grows without limit as the shift shrinks. Ours is nearly attained by one sensor with a small
shift and a high threshold.""",
        constant=r"""The true order of the correction is 1, not $K$ or $\log K$: $K$ like sensors
have $\mathcal{J}[S]\ge\log\gamma+c\sqrt K-C$. For unlike sensors we prove $\log K+O(1)$. Neither
needs a second moment.""",
        loosest="eq-B.5",
        is_order=True,
    ),
    Tightness(
        "lemma-4",
        [
            Bound(
                ("lemma-4.bound", ""),
                [("repair.lemma-4", ""), ("repair.lemma-4.periods", "")],
                _NETWORKS,
                as_slack=True,
            )
        ],
        slack=r"""With Gaussian data and equal thresholds the slack does not grow with $\gamma$ or
$d$, and grows with $\log K$ and with the thresholds; where positive messages are quick and negative
ones slow, the bound fails by a multiple of $K$.""",
        constant=r"""$\mathsf{E}_\infty[\tilde S]\ge e^{\tilde\nu}$ for one sensor or a stationary
start, where the paper has $e^{\tilde\nu}/K$. From the paper's start the correction to $\tilde\nu$
must be linear in $K$.""",
        loosest="eq-C.4",
        caveat="true for large γ",
    ),
    Tightness(
        "lemma-5",
        [Bound(("lemma-5.thresholds", ""), [("repair.theorem-1", "both ways")], _BROWNIAN, "(ii)")],
        slack=r"""It is nearly attained by many sensors whose drift is switched on and off. For
Brownian sensors with $\tilde\nu=\Delta$ the gap grows only like $\log K$ and $\log\Delta$, so the
slack is nearly the whole bound. Part (i) is about paths, and has no curve.""",
        constant=r"""$\tilde\nu-\nu\le(2K-2)\Delta_{\max}$, and that is approached. The other
way, $\nu-\tilde\nu$ is at most the sum of all the thresholds.""",
        loosest="lemma-5.sums",
    ),
]

OPEN_QUESTIONS = [
    OpenQuestion(
        "repair.lemma-4.gaussian",
        r"""Lemma 4 is true as printed for all Gaussian sensors with equal thresholds. We prove it
for large $K$, and for every $K$ under a condition that each design we tried meets.""",
        is_conjecture=True,
    ),
    OpenQuestion("lemma-4.bound", "The smallest network for which Lemma 4 can fail."),
    OpenQuestion(
        "repair.theorem-1.brownian",
        r"""The best constant in Theorem 1 for Brownian sensors with unequal thresholds. It lies
between $2K-1$ and $4K-2$.""",
    ),
]
