"""Variants that are false by a short argument, though no case of the default depth rejects them."""

from dcusum.verification.judging.neighbours import BeyondReach

_LEAST_DELTA = r"$\min_{k} \mathsf{E}_0[\ell_1^k-\tilde\ell_1^k]$ for $\delta$"
_LEAST_ETA = (
    r"$\min_{k} \frac{\mathsf{E}_0[\ell_1^k-\tilde\ell_1^k]}{\mathsf{E}_0[\ell_1^k]}$ for $\eta$"
)
_BEST_SENSOR = (
    r"$\min_{k} \theta^k$ for $\theta$",
    r"$\max_{k} s(\underline\Delta^k,\bar\Delta^k)$ for $s_{\min}$",
)

BEYOND_REACH = (
    BeyondReach(
        r"""With exponential overshoots, as $d$ grows, the top cell's mean excess stays fixed while
the tail moment vanishes, and $\bar\Lambda_d$ grows like $\log d$. The constant hides this up to
our largest alphabet.""",
        {"repair.lemma-2": ["drop the factor $d$"], "repair.lemma-6": ["drop the factor $d$"]},
    ),
    BeyondReach(
        r"""The slope in $\log\gamma$ follows the coarsest sensor (`repair.limiting-slope`), however
fine another is. That shows only with unlike alphabets or thresholds, and a very large
$\gamma$.""",
        {
            "theorem-2": _BEST_SENSOR,
            "eq-E.5": _BEST_SENSOR,
            "repair.any-tails": [_LEAST_DELTA, _LEAST_ETA],
            "repair.any-tails.delay": [_LEAST_ETA],
            "repair.bits": [_LEAST_DELTA],
            "fixed-rate-first-order": [_LEAST_DELTA],
        },
    ),
    BeyondReach(
        r"""The loss grows like $(c-1)\log\gamma$ (`repair.limiting-slope`), and $c$ can exceed 2.
The other terms hide this until $\gamma$ is very large.""",
        {
            "repair.any-tails": [r"drop the term $L \eta'$", "drop the factor $L$"],
            "repair.second-order": ["drop the factor $c - 1$"],
        },
    ),
    BeyondReach(
        r"""Let half of the steps before the change be falls of 40 nats, and the others nearly
fixed. Then $\log\gamma-\mathcal{J}[S]$ is about $\log(K\bar I_\infty)$, which passes the constant
near $K=10^{11}$.""",
        {"repair.lemma-1.elementary": ["drop the factor $K$"]},
    ),
)
