"""Thirty false statements, to measure what the shared grids can reject.

They were model-written from the paper alone, with no sight of the grids. Each comes with a witness:
a case on which it fails. Run:

    dcusum audit 'false.*' --claim-file benchmarks/false_statements.py --no-report --all

G(μ) is a Gaussian shift, Ber(q, p) a change of coin, Exp a rate that goes from 1 to 1,000, and
L(a) the model whose overshoots are exponential with rate a.
"""

import math
from typing import Any

from scipy.special import ndtr

from dcusum.verification.api import *
from dcusum.verification.claims.lemma_1.symbols import ladder_time, u_T
from dcusum.verification.claims.symbols.of_the_overshoot import last_level, step_square
from dcusum.verification.claims.symbols.paper import *


def false(name: str, formula: Any, over: Domain, witness: str, *hypotheses: Hypothesis) -> None:
    time = CONTINUOUS_TIME if over is BROWNIAN_NETWORKS else DISCRETE_TIME
    moments = [] if over is BROWNIAN_NETWORKS else [SECOND_MOMENTS]
    claim(
        f"false.{name}",
        at="Section 3",
        title=f"It fails for {witness}",
        formula=formula,
        hypotheses=[time, *moments, *hypotheses],
        over=over,
    )


def _information_of_the_sign(setting: Setting) -> float:
    right = ndtr(math.sqrt(setting.change.information_after * setting["block"] / 2))
    return (2 * right - 1) * math.log(right / (1 - right))


def _s(x: Any, y: Any) -> Any:
    return (-x * (exp(y) - 1) + y * exp(y) * (exp(x) - 1)) / (exp(x + y) - 1)


sign_information = quantity(r"\hat I_0", _information_of_the_sign)
local_threshold = quantity("c", lambda setting: setting.case.threshold)
gaussian = Hypothesis("a Gaussian shift", lambda setting: bool(setting.change.gaussian_shift))
symmetric = given(Eq(I_bar_0, I_bar_inf)), given(Eq(sigma2_bar_0, sigma2_bar_inf))
spread, loss, root = sigma2_bar_0 / I_bar_0, J(S_tilde) - J(S), O(sqrt(log(gamma)), "gamma")
BROWNIAN, DENSITY = BROWNIAN_NETWORKS, POSITIVE_DENSITY

# fmt: off
false("cusum-delay", J(S) <= nu + spread + I_bar_0, CUSUMS, "G(1), K = 50, ν = 5")
false("units", gamma >= exp(nu), CUSUMS, "G(0.05), ν = 2")
false("reflection", E_0(S) >= nu / (K * I_bar_0), CUSUMS, "G(0.1), ν = 5")
false("half-kept", sign_information >= r * I_bar_0 / 2, Q_CUSUMS, "G(3), r = 6", gaussian)
false("data-processing", I_hat_0 <= r * I_bar_inf, Q_CUSUMS, "Ber(0.001, 0.5), r = 1")
false("q-cusum-rate", J(S_hat) - J(S) <= root, Q_CUSUMS, "G(1), r = 1, b = 2")
false("mei-common-threshold", J(M) - J(S) <= root, MEI_RULES, "G(1) and G(2) with one threshold")
false("min-cusum", E_inf(S_min) >= exp(local_threshold), MIN_CUSUMS, "G(1), K = 50, c = 5")

false("log-gamma", J(S) <= log(gamma), BROWNIAN, "γ = 1")
false("s-swapped", Eq(E_0(ell), _s(Delta_up, Delta_down)), BROWNIAN, "thresholds (−1, 3)")
false("lemma-5-k", Abs(nu - nu_tilde) <= 2 * Delta_max, BROWNIAN, "K = 1000, Δ = ν̃ = 1")
false("lemma-5-half", Abs(nu - nu_tilde) <= K * Delta_max, BROWNIAN, "K = 1, Δ = 1, ν̃ = 3.01")
false("theorem-1-k", loss <= 4 * Delta_max, BROWNIAN, "K = 1000, Δ = ν̃ = 1")
false("theorem-1-min", loss <= 4 * K * Delta_min, BROWNIAN, "thresholds (−5, 0.01), ν̃ = 0.01")
false("time-zero", E_0(u(S_tilde)) >= J(S), BROWNIAN, "K = 1, Δ = 4, ν̃ = 8")

false("lemma-1", J(S) >= log(gamma) - 1, CUSUMS, "Exp, ν = 1")
false("ladder-time", E_0(ladder_time) <= 1 + spread, CUSUMS, "G(0.1)")
false("undershoot", -E_inf(u_T) <= spread + K * I_bar_0, CUSUMS, "Exp, ν = 5")
false("last-cell", max_over(j, R_up(j)) <= epsilon, SENSORS, "L(4), d = 2", given(d >= 2))
false("correction", R_up(1) <= spread, SENSORS, "G(6), Δ = 1", given(Eq(d, 1)))
false("lemma-2-d", R_up(d) <= O(step_square(last_level), "levels"), SENSORS, "L(1)", DENSITY)
false("lemma-3-rate", delta <= O(1 / d**2, "levels"), SENSORS, "L(1)", DENSITY)
false("top-message", P_0(z_is(d)) >= 1 / (2 * d), SENSORS, "L(10), thresholds (−0.05, 5)")
false("lemma-4-swapped", nu_tilde <= log(gamma / I_bar_0), NETWORKS, "Ber(0.001, 0.5), ν̃ = 6.2")
false("lemma-4-bare", nu_tilde <= log(gamma), NETWORKS, "L(100), Δ = 0.05, ν̃ = 1.79")
false("theorem-2", loss <= 4 * K * Delta_max, NETWORKS, "L(1), Δ = 1, ν̃ = 50.7")
false("lemma-6-d", Lambda_max <= Delta_max + spread + I_bar_0, SENSORS, "L(1), d = 64", *symmetric)
false("lemma-6-mean", E_0(ell_tilde) >= Delta_up * (1 - exp(-Delta_down)), SENSORS, "L(100), Δ = 1")
false("lemma-8-k", E_0(u_tilde) <= nu_tilde + Lambda_max, NETWORKS, "Ber(0.3, 0.7), K = 100")
false("message-count", E_0(S_tilde) <= E_0(tau) * (nu_tilde + Lambda_max) / Delta_up, NETWORKS,
      "L(100), Δ = 1, ν̃ = 5", given(Eq(K, 1)))
# fmt: on
