"""Lemma 6: the messages' values, and their mean, are of the order of the thresholds."""

import math

import numpy as np
import sympy

from dcusum.analysis.symbolic import overshoot as exponential
from dcusum.verification.claims.symbols.preamble import *
from dcusum.verification.claims.symbols.sensor import exits, expect_size, hazard, unresolved_mass

_GAP = Gap("`repair.lemma-6` proves Lemma 6 by another route.")

claim = throughout(
    at="Lemma 6, proof", hypotheses=WITH_SECOND_MOMENTS, if_refuted=_GAP, over=AWKWARD_SENSORS
)

erratum("Lemma 6, proof", r"$\underline R^k=O(1)$", r"$\underline R_j^k=O(1)$")


def _tilted_chance(one: Setting) -> Estimate:
    lower = one.sensor.lower[0]
    scaled = expect_size(one, "before", "down", lambda size: np.exp(lower - size), lower)
    return math.exp(-lower) * (scaled + unresolved_mass(exits(one, "before").exits(), "down"))


_tilted = per_sensor(quantity, r"\mathsf{E}_\infty[e^{\ell_1};\,z_1<0]", _tilted_chance)
_by_the_ends = Delta_up * P_0(z_positive) - Lambda_max * P_0(z_negative)

claim(
    "lemma-6",
    at="Lemma 6",
    kind="result",
    title="The largest message and the mean message are of order Δ",
    statement=r"""With $\Lambda_{\max}$ the largest of all the $\bar\Lambda_j^k$ and
$\underline\Lambda_j^k$, as $\Delta\to\infty$,
$$\Lambda_{\max}=\Theta(\Delta),\qquad\min_k\mathsf{E}_0[\tilde\ell_1^k]\ge\Theta(\Delta).$$
It is read for a fixed $d$; `llr-bounded-in-d` takes up a growing one. Both statements hold for a
network when they hold for each sensor, so they are checked one sensor at a time.""",
    formula={
        r"$\Lambda_{\max}$ from below": Lambda_max >= Delta_max,
        r"$\Lambda_{\max}$ from above": Lambda_max <= O(Delta_max, "thresholds"),
        "order of the mean": Delta_max <= O(min_over(k, E_0(ell_tilde)), "thresholds"),
        "mean message": E_0(ell_tilde) >= Delta_up - (Delta_up + Lambda_max) * exp(-Delta_down),
    },
    uses=["corrections-stay-bounded", "lemma-6.mean", "lemma-6.wrong-side", "lemma-6.vanishing"],
    constant=r"""For the mean, the paper's proof gives
$\bar\Delta-(\bar\Delta+\Lambda_{\max})\,e^{-\underline\Delta}$.""",
    if_refuted=Falsehood("Lemma 8 and Theorem 2 rest on it.", changes_conclusion=True),
    # With next to no overshoot, only the larger of the two messages will do for Λ_max.
    over=reaching(AWKWARD_SENSORS, case(gaussian(0.02), thresholds=(2.5, 0.5))),
)

claim(
    "lemma-6.mean",
    title="The mean message is the threshold less a wrong-side term",
    statement=r"""$$\mathsf{E}_0[\tilde\ell_1]=\sum_{j=1}^d
\bigl[\bar\Lambda_j\mathsf{P}_0(z_1=j)-\underline\Lambda_j\mathsf{P}_0(z_1=-j)\bigr]$$
$$\ge\bar\Delta\,\mathsf{P}_0(z_1>0)-\Lambda_{\max}\mathsf{P}_0(z_1<0)
=\bar\Delta-(\bar\Delta+\Lambda_{\max})\,\mathsf{P}_0(z_1<0).$$""",
    formula={
        "sum over the messages": Eq(E_0(ell) - delta, E_0(ell_tilde)),
        "least and largest values": attained(E_0(ell_tilde) >= _by_the_ends),
        "one side or the other": Eq(
            _by_the_ends, Delta_up - (Delta_up + Lambda_max) * P_0(z_negative)
        ),
    },
    hypotheses=SECTION_3_2,
    uses=["eq-3.12", "lemma-2.decomposition"],
)

claim(
    "lemma-6.wrong-side",
    title="After the change a negative message is exponentially unlikely",
    statement=r"""$$\bar\Delta\,\mathsf{P}_0(z_1<0)
=\bar\Delta\,\mathsf{E}_\infty[e^{\ell_1};\,\ell_1<-\underline\Delta]
\le\bar\Delta\,e^{-\underline\Delta}.$$""",
    formula={
        "change of measure": Eq(P_0(z_negative), _tilted),
        "dropping the overshoot": _tilted <= exp(-Delta_down),
    },
    hypotheses=SECTION_3_2,
    over=SENSORS,
)


@claim(
    "lemma-6.vanishing",
    title="That bound vanishes when both thresholds are of order Δ",
    statement=r"""$\bar\Delta\,e^{-\underline\Delta}\to0$ as $\Delta\to\infty$, given that
$\bar\Delta\le b\Delta$ and $\underline\Delta\ge a\Delta$ for some $a,b>0$.""",
    proved_for="all $a,b>0$",
)
def vanishing(setting: Setting) -> Iterator[Evidence]:
    least, most, scale = sympy.symbols("a b Delta", positive=True)
    yield Algebra(sympy.limit(most * scale * sympy.exp(-least * scale), scale, sympy.oo), "==", 0)
    lopsided = sympy.limit(scale * sympy.exp(-sympy.log(scale)), scale, sympy.oo)
    yield neighbour(r"a lower threshold of $\log\Delta$", Algebra(lopsided, "==", 0))


@claim(
    "llr-bounded-in-d",
    at="Section 3.2, after Theorem 2",
    title="Tacit assumption: the largest message stays bounded as d grows",
    statement=r"""At fixed thresholds, $\Lambda_{\max}\le B$ for some $B$ and every $d$. Lemma 6
does not say this. It is used tacitly after Theorem 2, where $K\,\Theta(\Delta)$ is treated as a
constant while $d\to\infty$. The limit of $\bar\Lambda_d$ is derived for exponential overshoots of
rate $r$.""",
    constant="The limit is infinite, so it exceeds every $B$ and not only the one shown.",
    if_refuted=Gap(
        r"The last message is worth more than the last level, which grows with $d$ in every model "
        r"(`levels-grow`). So the $\Theta(\Delta)$ of Lemma 6 depends on $d$, as `repair.lemma-6` "
        "makes explicit, and second-order optimality needs a bound that avoids the largest "
        "message."
    ),
)
def bounded_in_alphabet(setting: Setting) -> Iterator[Evidence]:
    count = sympy.Symbol("d", positive=True, integer=True)
    last = exponential.edge(count, count) + sympy.simplify(exponential.correction(count, count))
    bound = sympy.Symbol("B", positive=True)
    yield Algebra(
        sympy.limit(last, count, sympy.oo), "<=", bound, label=r"limit of $\bar\Lambda_d$"
    )


@check("llr-bounded-in-d", over=TWO_SENSORS)
def largest_llr_by_alphabet(setting: Setting) -> Iterator[Evidence]:
    sensors, name = through_alphabets(setting), model_name(setting)
    bounds = [s.upper[0] + (1 + math.log(s.levels)) / hazard(setting) for s in sensors]
    series = [
        Series(name, DRAWN_ALPHABETS, [sensor.llr_up[-1] for sensor in sensors]),
        Series(f"Δ + (1 + log d)/λ, {name}", DRAWN_ALPHABETS, bounds, "dashed"),
    ]
    yield Figure("The value of the largest message", "d", "Λ_d", series, log_x=True)
