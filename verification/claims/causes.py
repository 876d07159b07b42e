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
