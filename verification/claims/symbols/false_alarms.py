"""The term Ω that Lemma 4 lacks, and the factors h_k(a) = E∞[exp ℓ̃ | τ > a] that make it."""

from dcusum.proofs_numeric.constants.lemma_4_ages import log_factor_range
from dcusum.verification.claims.symbols.of_a_sensor import k, per_sensor
from dcusum.verification.claims.symbols.words import *

h_min, h_max = (
    per_sensor(quantity, tex, lambda one, end=end: exp(log_factor_range(one.sensor, "before")[end]))
    for end, tex in enumerate((r"\inf h_k", r"\sup h_k"))
)
twins("min for max", h_min, h_max)
Omega = defined(r"\Omega", sum_over(k, log(h_max / h_min)))
