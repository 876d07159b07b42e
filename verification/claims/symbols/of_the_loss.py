"""The symbols of Theorem 2, Lemma 8 and their repairs."""

from typing import Any

from dcusum.proofs_numeric.constants.lemma_1 import affinity
from dcusum.proofs_numeric.constants.lemma_2 import tail_moment
from dcusum.proofs_numeric.constants.lemma_4 import threshold_deficit
from dcusum.proofs_numeric.constants.lemma_4_ages import age_dip
from dcusum.proofs_numeric.constants.lemma_6 import decoded_mean_bound
from dcusum.proofs_numeric.constants.theorem_2 import positive_loss, potential_range
from dcusum.proofs_numeric.constants.theorem_2_sharp import edge_cost
from dcusum.verification.claims.symbols.of_a_sensor import sampled
from dcusum.verification.claims.symbols.preamble import *

loss = J(S_tilde) - J(S)
unseen = E_0(u(S_tilde)) - E_0(u_tilde)

L = defined("L", log(gamma / (K * I_bar_inf)))
I_tilde = defined(r"\tilde I", sum_over(k, E_0(ell_tilde) / E_0(tau)))
c = defined("c", K * I_bar_0 / I_tilde)
delta_max = defined(r"\delta", max_over(k, delta))
delta_plus = per_sensor(
    quantity,
    r"\mathsf{E}_0[(\ell_1^k-\tilde\ell_1^k)^+]",
    lambda one: positive_loss(one.sensor),
    simulated=lambda one: sampled(lambda run: (run.llr - run.decoded).clip(0))(one, "after"),
)
s_k = per_sensor(
    quantity, r"s(\underline\Delta^k,\bar\Delta^k)", lambda one: decoded_mean_bound(one.sensor)
)
s_min = defined(r"s_{\min}", min_over(k, s_k))

# What the threshold can exceed L by, whatever the alphabet.
Pi = defined(r"\Pi", sum_over(k, log(E_inf(tau))))
C = quantity("C", lambda setting: total(*threshold_deficit(setting.sensors)))
Omega_after = quantity(r"\Omega'", lambda setting: age_dip(setting.sensors))
V = defined("V", sum_over(k, Lambda_up(d)))
g_inf, g_sup = (
    per_sensor(quantity, tex, lambda one, end=end: potential_range([one.sensor])[end])
    for end, tex in enumerate((r"\inf g_k", r"\sup g_k"))
)
twins("min for max", g_inf, g_sup)
G_minus, G_plus = defined("G^-", sum_over(k, g_inf)), defined("G^+", sum_over(k, g_sup))
twins("min for max", G_minus, G_plus)
G = defined("G", G_plus - G_minus)
Xi = quantity(r"\Xi", lambda setting: edge_cost(setting.sensors))

rho = quantity(r"\rho", lambda setting: affinity(setting.changes))
rho_k = per_sensor(quantity, r"\rho^k", lambda one: affinity(one.changes))
# Lorden's bound on the mean overshoot of u, as in Appendix B.
B = defined("B", sigma2_bar_0 / I_bar_0 + K * I_bar_0)
rise_squared = per_sensor(
    quantity, r"\mathsf{E}_0[((u_1^k)^+)^2]", lambda one: tail_moment(one.change, "up", 2, 0.0)
)

# The Θ(K) of Lemma 1, the KΘ(Δ) of Theorem 2, and the right side of (3.19) less 1.
cusum_deficit = 1 - log(1 - rho)
loss_offset = c * (Omega + Xi) + cusum_deficit
relative_loss_bound = ((c - 1) * L + loss_offset) / (L - cusum_deficit)
# The KΘ(Δ) of (E.4).
decoded_allowance = K * Lambda_max + Omega - log(K * I_bar_inf)

# From `repair.lemma-1`, `repair.lemma-4`, `repair.lemma-8` and `repair.limiting-slope`.
_cusum = (L - cusum_deficit, L + B)
_dcusum = (c * (nu_tilde - 1 - Omega_after + G_minus), c * (nu_tilde + V + G))
VOCABULARY.brackets |= {
    L: (nu_tilde - Omega, nu_tilde + C),
    log(gamma): (L + log(K * I_bar_inf),) * 2,
    **dict.fromkeys((J(S), E_0(u(S))), _cusum),
    **dict.fromkeys((J(S_tilde), E_0(u(S_tilde))), _dcusum),
    E_0(u_tilde): (nu_tilde - 1 - Omega_after, nu_tilde + V),
}


def within_k_delta(left: Expression, right: Expression) -> dict[str, Any]:
    """The lines that say left ≤ right + K·O(Δ), as each of K, Δ and γ grows."""
    sizes: dict[Axis, tuple[str, Expression]] = {
        "sensors": ("K", K),
        "thresholds": (r"\Delta", Delta_max),
        "gamma": (r"\gamma", 1),
    }
    return {
        f"as ${name}$ grows": left <= right + O(size, axis) for axis, (name, size) in sizes.items()
    }
