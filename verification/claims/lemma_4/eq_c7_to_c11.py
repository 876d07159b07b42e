"""(C.7) to (C.11): the change of measure over the messages."""

import itertools
from collections.abc import Callable, Iterable, Iterator

from dcusum.analysis.estimate import Estimate, exp, total
from dcusum.analysis.exact.sensor.message_order import Word
from dcusum.verification.claims.lemma_4.epochs import (
    ARRIVALS,
    PAIRS,
    Epoch,
    Pair,
    frequency,
    pair,
    spelled,
)
from dcusum.verification.claims.symbols.counterexamples import (
    LOPSIDED_SENSOR,
    counterexamples,
)
from dcusum.verification.claims.symbols.hypotheses import SECTION_3_2
from dcusum.verification.language.claim import Consequence, claim
from dcusum.verification.language.evidence import Evidence, Link, agree, at_most, chain, equal
from dcusum.verification.language.setting import Setting

EPOCHS = (1, 2)


@claim(
    "eq-C.7",
    at="(C.7)",
    title="An epoch ends either in a restart or in the alarm",
    statement=r"""$$\mathsf{P}_\infty(\mathcal{R}>j)
=\mathsf{P}_\infty(\mathcal{R}>j-1;\ v_{n_j}-v_{n_{j-1}}\le0)$$
$$=\mathsf{P}_\infty(\mathcal{R}>j-1)
-\mathsf{P}_\infty(\mathcal{R}>j-1;\ v_{n_j}-v_{n_{j-1}}\ge\tilde\nu)$$""",
    hypotheses=SECTION_3_2,
    uses=["eq-C.5"],
    over=PAIRS,
)
def restart_or_alarm(setting: Setting) -> Iterator[Evidence]:
    law = pair(setting)
    for j in EPOCHS:
        restarts = law.chance("before", *law.restarts(law.decoded, j))
        crossings = [law.crossings(law.decoded, index) for index in range(1, j + 1)]
        not_yet = 1 - law.chance("before", *itertools.chain(*crossings))
        yield equal(not_yet, restarts, label="first equality", where={"j": j})
        yield equal(
            restarts,
            law.chance("before", *law.restarts(law.decoded, j - 1)),
            -law.chance("before", *crossings[-1]),
            label="second equality",
            where={"j": j},
        )


def _integral(law: Pair, epochs: Iterable[Epoch], log_of: Callable[[Epoch], Estimate]) -> Estimate:
    """The integral over the epochs, against P₀, of 𝓛⁻¹ at their start times e^{`log_of`}."""
    return total(
        *(
            law.chance("after", each.word) * exp(log_of(each) - law.log_ratio(each.start))
            for each in epochs
        )
    )


@claim(
    "eq-C.8",
    at="(C.8)",
    title="A change of measure on the event of an alarm in epoch j",
    statement=r"""With $A=\{\mathcal{R}>j-1,\ v_{n_j}-v_{n_{j-1}}\ge\tilde\nu\}$ and
$\mathcal{L}_n=e^{\phi_n+v_n}$,
$$\mathsf{P}_\infty(A)=\int_A\mathcal{L}_{n_j}^{-1}\,d\mathsf{P}_0.$$
Here $v_n$ is read as (C.1) defines it. With the sum in (C.2), $\mathcal{L}_n$ would be no
likelihood ratio; that fault is charged to `eq-C.2` alone.""",
    hypotheses=SECTION_3_2,
    uses=["eq-C.1", "eq-C.5"],
    over=PAIRS,
)
def change_of_measure(setting: Setting) -> Iterator[Evidence]:
    law = pair(setting)
    words = law.crossings(law.conditional, 1)
    integral = total(
        *(law.chance("after", word) * exp(-law.phi(word) - law.conditional(word)) for word in words)
    )
    if setting.simulate:
        yield equal(frequency(setting, words), integral, where={"j": 1})


def _senders_ratio(law: Pair, word: Word, since: Word) -> Estimate:
    """−(φ at `word` − φ at `since`)."""
    return law.phi(since) - law.phi(word)


def _mean_senders_ratio(law: Pair, start: Word, j: int, as_printed: bool) -> Estimate:
    """E₀[e^{−(φ_{n_j} − φ_m)} | 𝓒_{n_{j−1}}], where m is n_j − 1 as printed, or else n_{j−1}."""
    ends = [each.word for each in law.epochs(law.conditional, j) if each.start == start]
    weighted = (
        law.chance("after", end) * exp(_senders_ratio(law, end, end[:-1] if as_printed else start))
        for end in ends
    )
    return total(*weighted) / law.chance("after", start)


def _last_two_members(law: Pair, j: int, as_printed: bool) -> tuple[Estimate, Estimate]:
    """The third and fourth lines of (C.9)."""
    epochs = law.epochs(law.conditional, j)
    third = _integral(law, epochs, lambda each: _senders_ratio(law, each.word, each.start))
    fourth = total(
        *(
            law.chance("after", start)
            * exp(-law.log_ratio(start))
            * _mean_senders_ratio(law, start, j, as_printed)
            for start in law.restarts(law.conditional, j - 1)
        )
    )
    return exp(-law.threshold) * third, exp(-law.threshold) * fourth


_ITERATED = r"""e^{-\tilde\nu}\int_{\mathcal{R}>j-1}\mathcal{L}_{n_{j-1}}^{-1}\,
\mathsf{E}_0\left[e^{-(\phi_{n_j}-\phi_{%s})}\mid\mathcal{C}_{n_{j-1}}\right]d\mathsf{P}_0"""
_ENLARGED = r"""e^{-\tilde\nu}\int_{\mathcal{R}>j-1}\mathcal{L}_{n_{j-1}}^{-1}
e^{-(\phi_{n_j}-\phi_{n_{j-1}})}\,d\mathsf{P}_0"""


@claim(
    "eq-C.9",
    at="(C.9)",
    title="The chance of an alarm in epoch j, bounded through the senders",
    statement=r"""With $v_n$ as (C.1) defines it,
$$\mathsf{P}_\infty(A)=\int_A\mathcal{L}_{n_{j-1}}^{-1}
e^{-(\phi_{n_j}-\phi_{n_{j-1}})-(v_{n_j}-v_{n_{j-1}})}\,d\mathsf{P}_0$$
$$\le e^{-\tilde\nu}\int_A\mathcal{L}_{n_{j-1}}^{-1}
e^{-(\phi_{n_j}-\phi_{n_{j-1}})}\,d\mathsf{P}_0$$
"""
    + rf"$$\le {_ENLARGED}$$ $$={_ITERATED % 'n_j-1'}$$",
    hypotheses=SECTION_3_2,
    uses=["eq-C.8"],
    if_refuted=Consequence(
        "misprint",
        False,
        "The last line has the index $n_j-1$ where $n_{j-1}$ is meant; (C.10) repeats it.",
    ),
    over=PAIRS,
)
def bounded_through_senders(setting: Setting) -> Iterator[Evidence]:
    law = pair(setting)

    def senders(each: Epoch) -> Estimate:
        return _senders_ratio(law, each.word, each.start)

    def both(each: Epoch) -> Estimate:
        return senders(each) - law.conditional(each.word) + law.conditional(each.start)

    for j in EPOCHS:
        alarms = [each for each in law.epochs(law.conditional, j) if each.crosses]
        third, fourth = _last_two_members(law, j, as_printed=True)
        yield from chain(
            law.chance("before", *law.crossings(law.conditional, j)),
            Link("==", _integral(law, alarms, both), "split the ratio"),
            Link("<=", exp(-law.threshold) * _integral(law, alarms, senders), "the threshold"),
            Link("<=", third, "a larger event"),
            Link("==", fourth, "iterated expectation"),
            where={"j": j},
        )


counterexamples("eq-C.9", {"the first epoch": LOPSIDED_SENSOR | {"threshold": "1"}})


@claim(
    "repair.eq-C.9",
    at="(C.9)",
    kind="repair",
    title="The last line of (C.9), with the index that is meant",
    statement=rf"$${_ENLARGED}$$ $$={_ITERATED % 'n_{j-1}'}$$",
    hypotheses=SECTION_3_2,
    repairs=["eq-C.9"],
    proof=r"""The event and $\mathcal{L}_{n_{j-1}}$ are both known after $n_{j-1}$ messages, so the
remaining factor may be replaced by its conditional mean.""",
    over=PAIRS,
)
def iterated_expectation(setting: Setting) -> Iterator[Evidence]:
    for j in EPOCHS:
        yield equal(*_last_two_members(pair(setting), j, as_printed=False), where={"j": j})


_WRONG_FILTRATION = (
    r"$e^{-\phi_n}$ is a likelihood ratio for the senders alone, so it is a martingale only in "
    r"their own filtration. $\mathcal{C}_n$ also holds the messages, which tell how long the other "
    "sensors have been silent, and so who will speak next."
)


@claim(
    "lemma-4.senders-martingale",
    at="Appendix C",
    title="The senders' likelihood ratio is a martingale given the messages",
    statement=r"""$\{e^{-\phi_n}\}$ is a $(\mathsf{P}_0,\mathcal{C}_n)$-martingale, and hence a
supermartingale:
$$\mathsf{E}_0\left[e^{-\phi_{n+1}}\mid\mathcal{C}_n\right]=e^{-\phi_n}.$$""",
    hypotheses=SECTION_3_2,
    uses=["eq-C.1"],
    if_refuted=Consequence("gap in a proof", False, _WRONG_FILTRATION),
    over=PAIRS,
)
def senders_martingale(setting: Setting) -> Iterator[Evidence]:
    law = pair(setting)
    for past in [(), *((arrival,) for arrival in ARRIVALS)]:
        words = [(*past, arrival) for arrival in ARRIVALS]
        weighted = total(*(law.chance("after", word) * exp(-law.phi(word)) for word in words))
        mean, now = weighted / law.chance("after", past), exp(-law.phi(past))
        where = {"(k, z) so far": spelled(past)}
        yield equal(mean, now, label="martingale", where=where)
        yield at_most(mean, now, label="supermartingale", attained=True, where=where)


counterexamples(
    "lemma-4.senders-martingale",
    {"the second message": LOPSIDED_SENSOR | {"threshold": "0.1", "sender": "1", "message": "-1"}},
)


@claim(
    "eq-C.10",
    at="(C.10)",
    title="Optional sampling bounds the senders' ratio over an epoch",
    statement=r"""$$\mathsf{E}_0\left[e^{-(\phi_{n_j}-\phi_{n_j-1})}
\mid\mathcal{C}_{n_{j-1}}\right]\le1$$
It is checked as printed, and with $\phi_{n_{j-1}}$ in place of $\phi_{n_j-1}$, which is what the
proof needs. Only histories in $\{\mathcal{R}>j-1\}$ are used.""",
    hypotheses=SECTION_3_2,
    uses=["lemma-4.senders-martingale", "eq-C.5"],
    if_refuted=Consequence(
        "gap in a proof", False, f"Correcting the index does not save it. {_WRONG_FILTRATION}"
    ),
    over=PAIRS,
)
def optional_sampling(setting: Setting) -> Iterator[Evidence]:
    law = pair(setting)
    for j in EPOCHS:
        for start in law.restarts(law.conditional, j - 1):
            for label, as_printed in (("as printed", True), ("index corrected", False)):
                yield at_most(
                    _mean_senders_ratio(law, start, j, as_printed),
                    1.0,
                    label=label,
                    attained=True,
                    where={"j": j, "(k, z) so far": spelled(start)},
                )


counterexamples(
    "eq-C.10",
    {"the second epoch": LOPSIDED_SENSOR | {"threshold": "0.1", "sender": "1", "message": "-1"}},
)


@claim(
    "eq-C.11",
    at="(C.11)",
    title="An epoch raises a false alarm with chance at most exp(−ν̃)",
    statement=r"""$$\mathsf{P}_\infty(A)
\le e^{-\tilde\nu}\int_{\mathcal{R}>j-1}\mathcal{L}_{n_{j-1}}^{-1}\,d\mathsf{P}_0
=e^{-\tilde\nu}\,\mathsf{P}_\infty(\mathcal{R}>j-1)$$
Here $A$ and $\mathcal{R}$ are D-CUSUM's own, built on the sum in (C.2), and $\mathcal{L}_n$ is the
true likelihood ratio.""",
    hypotheses=SECTION_3_2,
    uses=["eq-C.2", "eq-C.9", "eq-C.10"],
    if_refuted=Consequence(
        "gap in a proof",
        False,
        "When positive messages come sooner than negative ones, the first to arrive from several "
        "sensors is positive more often than one sensor's message is. The bound already fails in "
        "the first epoch.",
    ),
    over=PAIRS,
)
def epoch_alarm(setting: Setting) -> Iterator[Evidence]:
    law = pair(setting)
    for j in EPOCHS:
        starts = law.restarts(law.decoded, j - 1)
        integral = total(*(law.chance("after", w) * exp(-law.log_ratio(w)) for w in starts))
        yield from chain(
            law.chance("before", *law.crossings(law.decoded, j)),
            Link("<=", exp(-law.threshold) * integral, "by (C.9) and (C.10)"),
            Link("==", exp(-law.threshold) * law.chance("before", *starts), "change of measure"),
            where={"j": j},
        )
    if setting.simulate:
        words = law.crossings(law.decoded, 1)
        exact = law.chance("before", *words)
        yield agree(exact, frequency(setting, words), label=r"$\mathsf{P}_\infty(A)$")


counterexamples("eq-C.11", {"the first epoch": LOPSIDED_SENSOR | {"threshold": "1"}})
