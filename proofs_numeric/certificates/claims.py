"""The argument that refutes each claim. A certificate names the claim, and cannot choose this."""

from collections.abc import Callable
from dataclasses import dataclass

from dcusum.proofs_numeric.certificates import lemma_4, one_sensor, paths, q_cusum, two_sensors
from dcusum.proofs_numeric.certificates.argument import Finding, Given


@dataclass(frozen=True)
class Argument:
    """`statement` is what is refuted. `leans_on` is all that a reader must accept besides the
    numbers: each reading of the paper, and each step that is argued and not computed."""

    find: Callable[[Given], Finding]
    statement: str
    leans_on: tuple[str, ...] = ()


_ORDER = "Reading: of two simultaneous messages, sensor 1's is listed first. The paper allows any."
_V_BY_C1 = "Reading: v_n is the conditional log-likelihood ratio of (C.1)."
_V_BY_C2 = (
    "Reading: v_n is the sum in (C.2), which D-CUSUM computes and Lemma 4 needs. The paper takes "
    "the v_n of (C.1) to be the same. It is not, and this certificate says nothing about it."
)
_NO_MEMORY = (
    "Argument: an exponential overshoot has no memory, so the width found is the same for every "
    "d ≥ 2."
)
_ONE_RESIDUAL = (
    "Argument: the density is positive, so residuals near this one have positive chance, and the "
    "quantities are continuous in the residual."
)
_FIRST_MESSAGE = (
    "Argument: with one sensor and one bit, conditioning on the first message gives the extra "
    "delay from the exit law alone, for every alarm threshold."
)
_WALD = "Argument: γ = K·Ī∞·E∞[S̃] by Wald's identity, as in (C.4)."
_BURSTS = (
    "Argument: `burst` upward messages with no downward one among them raise the alarm, and the "
    "wait for them is bounded from every state."
)
_CALIBRATION = (
    "Reading: γ is the value that the threshold burst·Λ̄ attains. With spare = 0, ν̃ is that "
    "threshold; with spare = 1, the statement fails for every ν̃ that attains this γ."
)

ARGUMENTS = {
    "table-1.b-r3-llr-2": Argument(
        one_sensor.table_entry,
        "Table 1(b): Λ₂ = 2.94 for r = 3.",
        ("Reading: a printed entry may be off by 5%, as the paper found it by simulation.",),
    ),
    "eq-3.9": Argument(
        one_sensor.last_cell,
        "(3.9): the width ε of the widest bounded cell tends to 0 as d → ∞.",
        (_NO_MEMORY,),
    ),
    "lemma-3.limit": Argument(
        one_sensor.last_cell,
        "Lemma 3: θ → 0 as d → ∞.",
        (_NO_MEMORY, "Argument: θ ≥ ε, by (3.16)."),
    ),
    "worst-case-at-zero": Argument(
        one_sensor.worse_start,
        "Proof of Theorem 2: J[S̃] = E₀[u at S̃], so D-CUSUM's worst case is a change at time 0.",
        (_FIRST_MESSAGE, _ONE_RESIDUAL),
    ),
    "eq-3.18": Argument(
        one_sensor.worse_start,
        "(3.18): J[S̃] − J[S] = E₀[u at S̃] − E₀[u at S].",
        (_FIRST_MESSAGE, _ONE_RESIDUAL),
    ),
    "theorem-2.fresh-messages": Argument(
        one_sensor.residual_matters,
        "Proof of Theorem 2: what arrives at a communication time is independent of the past.",
        (
            "Reading: the past is the data up to the change, on which Lorden's delay conditions.",
            _ONE_RESIDUAL,
        ),
    ),
    "fixed-alphabet-optimality": Argument(
        one_sensor.limiting_slope,
        "In discrete time, with a fixed rate and a fixed alphabet, J[S̃] − J[S] is bounded in γ.",
        (
            "Reading: Section 3.2's 2 or 3 bits are an alphabet that does not grow with γ.",
            "Argument: J[S̃]/J[S] tends to E₀ℓ/E₀ℓ̃, by repair.limiting-slope.",
        ),
    ),
    "block-error-grows": Argument(
        q_cusum.longer_is_better,
        "Section 3.2: with the same bits, a longer period degrades Q-CUSUM's performance.",
        (
            "Reading: performance is the limit of the delay over CUSUM's as γ → ∞, with the best "
            "thresholds. By Section 2.2.1 that limit is r·I₀/Î₀.",
        ),
    ),
    "lemma-4.bound": Argument(
        lemma_4.false_alarms_too_soon,
        "Lemma 4: ν̃ ≤ log γ − log Ī∞; that is, E∞[S̃] ≥ exp(ν̃)/K.",
        (_CALIBRATION, _WALD, _BURSTS),
    ),
    "lemma-4.equal-thresholds": Argument(
        lemma_4.with_equal_thresholds,
        "Lemma 4 for sensors whose two thresholds are equal: E∞[S̃] ≥ exp(ν̃)/K.",
        (
            "Reading: γ is the value that the given threshold attains. Any ν̃ that attains it "
            "exceeds that threshold less Λ̄, which is the threshold enclosed below.",
            _WALD,
            "Argument: repair.lemma-4.ceiling, which bounds E∞[S̃] by the chances that the "
            "messages of one step raise the alarm, at step 1 and from any state.",
        ),
    ),
    "lemma-4.geometric-sum": Argument(
        lemma_4.false_alarms_too_soon,
        "Appendix C: E∞[Ñ] ≥ exp(ν̃), where Ñ counts the messages up to the alarm.",
        (_V_BY_C2, "Argument: Ñ ≤ K·S̃, as in (C.4).", _BURSTS),
    ),
    "lemma-4-with-waiting-times": Argument(
        lemma_4.with_waiting_times,
        "Section 3.2: Lemma 4 holds too if ℓ̃ is the log-likelihood ratio of the waiting time and "
        "the message together.",
        (
            "Reading: γ is the value that ν̃ = burst·rise attains.",
            "Argument: an upward message is still worth at least the upper threshold.",
            _WALD,
            _BURSTS,
        ),
    ),
    "eq-C.2": Argument(
        two_sensors.given_the_sender,
        "(C.2): given their senders, the messages' log-likelihood ratio is the sum of their ℓ̃.",
        (_ORDER,),
    ),
    "eq-C.3": Argument(
        paths.first_message_uncounted,
        "(C.3): the alarm comes at the first n with v_n − min(v_1, …, v_n) ≥ ν̃.",
    ),
    "lemma-4.message-clock": Argument(
        paths.simultaneous_messages,
        "Appendix C: S̃ is the time of message number Ñ.",
        (_ORDER, "Reading: the minimum in (C.3) starts at m = 0."),
    ),
    "eq-C.6": Argument(
        two_sensors.first_epoch,
        "(C.6): P∞(𝓡 > j) ≥ (1 − exp(−ν̃))^j for every j.",
        (_V_BY_C2, _ORDER),
    ),
    "lemma-4.recursion": Argument(
        two_sensors.first_epoch,
        "Appendix C: P∞(𝓡 > j) ≥ (1 − exp(−ν̃))·P∞(𝓡 > j − 1).",
        (_V_BY_C2, _ORDER),
    ),
    "eq-C.11": Argument(
        two_sensors.first_epoch,
        "(C.11): P∞(𝓡 = j) ≤ exp(−ν̃)·P∞(𝓡 > j − 1).",
        (_V_BY_C2, _ORDER),
    ),
    "eq-C.9": Argument(
        two_sensors.misplaced_index,
        "(C.9) with the index n_j − 1 that is printed: its last two lines are equal.",
        (_V_BY_C1, _ORDER),
    ),
    "eq-C.10": Argument(
        two_sensors.second_epoch,
        "(C.10): given the messages so far, exp(−(the rise of φ over an epoch)) has mean at most 1 "
        "under P₀.",
        (_V_BY_C1, _ORDER),
    ),
    "lemma-4.senders-martingale": Argument(
        two_sensors.second_epoch,
        "Appendix C: exp(−φ_n) is a martingale under P₀, given the messages and their senders.",
        (_ORDER,),
    ),
    "lemma-8.nonnegative-error": Argument(
        paths.message_overstates, "Proof of Lemma 8: each message's error ℓ − ℓ̃ is nonnegative."
    ),
}
