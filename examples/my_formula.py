from dcusum.verification.api import BROWNIAN_NETWORKS, Delta_max, J, S, S_tilde, claim

claim(
    "loss-free-of-k",
    at="Theorem 1",
    title="Theorem 1 without its K",
    formula=J(S_tilde) - J(S) <= 4 * Delta_max,
    over=BROWNIAN_NETWORKS,
)
