"""The causes behind the refuted claims, in the order in which a referee should read them."""

from dcusum.verification.language.claim import Cause

CAUSES = [
    Cause(
        "fixed-alphabet",
        "With a fixed alphabet the loss grows like log γ",
        ["fixed-alphabet-optimality", "curves-show-second-order"],
    ),
    Cause(
        "sensors-start-together",
        "Lemma 4 fails because the sensors start together",
        ["lemma-4*", "eq-C.*"],
        example="lemma-4.bound",
    ),
    Cause(
        "last-cell",
        "The widest cell does not shrink as the alphabet grows",
        ["eq-3.9", "lemma-3", "lemma-3.limit", "polynomial-rate", "llr-bounded-in-d"],
    ),
    Cause(
        "worst-case",
        "D-CUSUM's worst case is not a change at time 0",
        ["worst-case-at-zero", "theorem-2.fresh-messages", "eq-3.18"],
    ),
    Cause(
        "lossless-quantizer",
        "Q-CUSUM can be optimal when the data have few values",
        ["q-cusum-suboptimal"],
        mechanism=r"""Section 2.2.1 says that $r\bar I_0>\hat I_0$ for any thresholds. A quantizer
loses information only where it merges two values of the likelihood ratio. A coin toss has two
values, so one bit sent at every step loses nothing.""",
        effect="""Q-CUSUM is then CUSUM itself. No result on D-CUSUM uses the sentence, and it is
true of the paper's Gaussian experiments.""",
        correction=r"""$r\bar I_0>\hat I_0$, provided that some $u_r^k$ takes more than $b$
values.""",
    ),
    Cause("mei-reports", "The times (2.12) need a strict inequality", ["eq-2.12"]),
    Cause("table-1", "One entry of Table 1 is wrong", ["table-1*"]),
    Cause(
        "missing-half",
        "A factor ½ is missing before the quadratic variation",
        ["eq-3.5*", "eq-A.1", "lemma-5.psi", "information-identity"],
    ),
    Cause(
        "second-moment-before",
        "A second moment before the change is used and not assumed",
        ["lemma-1.finite-variance", "theorem-2.moments"],
    ),
]
