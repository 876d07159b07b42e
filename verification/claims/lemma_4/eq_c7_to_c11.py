"""(C.7) to (C.11): the change of measure over the messages."""

import functools
from collections.abc import Callable

from dcusum.analysis.exact.sensor.message_order import Word
from dcusum.verification.claims.lemma_4.epochs import *
from dcusum.verification.claims.symbols.preamble import *

claim = throughout(at="Appendix C", hypotheses=SECTION_3_2, over=PAIRS)

_not_yet = quantity(
    r"\mathsf{P}_\infty(\text{no epoch up to }j\text{ crosses})",
    lambda setting, j: 1 - total(*(_crossing(pair(setting, "(C.2)"), i + 1) for i in range(j))),
    of=[epoch],
)


def _crossing(law: Pair, j: int) -> Estimate:
    return law.chance("before", *law.crossings(j))


claim(
    "eq-C.7",
    title="An epoch ends either in a restart or in the alarm",
    statement=r"""$$\mathsf{P}_\infty(\mathcal{R}>j)
=\mathsf{P}_\infty(\mathcal{R}>j-1;\ v_{n_j}-v_{n_{j-1}}\le0)$$
$$=\mathsf{P}_\infty(\mathcal{R}>j-1)
-\mathsf{P}_\infty(\mathcal{R}>j-1;\ v_{n_j}-v_{n_{j-1}}\ge\tilde\nu)$$
The last event is called $A$.""",
    formula={"a restart": Eq(_not_yet, survives), "no alarm": Eq(survives, survived - crosses)},
    uses=["eq-C.5"],
)

_A, _ALIVE = "A", r"\mathcal{R}>j-1"


def _integral(
    over: str, tex: str, log_of: Callable[[Pair, Epoch], Estimate], reading: Reading = "(C.1)"
) -> Expression:
    """The integral of e^`log_of` against P₀, over the event A or over {𝓡 > j − 1}."""

    def value(setting: Setting, j: int) -> Estimate:
        law = pair(setting, reading)
        ends = [each for each in law.epochs(j) if each.crosses or over == _ALIVE]
        return total(*(law.chance("after", each.word) * exp(log_of(law, each)) for each in ends))

    return quantity(rf"\int_{{{over}}}{tex}\,d\mathsf{{P}}_0", value, of=[epoch])


def _log_end(law: Pair, each: Epoch) -> Estimate:
    return -law.phi(each.word) - law.v(each.word)


_crosses_by_c1 = chance_of("A", "(C.1)", Pair.crossings)
_AT_END, _AT_START = r"\mathcal{L}_{n_j}^{-1}", r"\mathcal{L}_{n_{j-1}}^{-1}"

claim(
    "eq-C.8",
    title="A change of measure on the event of an alarm in epoch j",
    statement=r"""With $A=\{\mathcal{R}>j-1,\ v_{n_j}-v_{n_{j-1}}\ge\tilde\nu\}$ and
$\mathcal{L}_n=e^{\phi_n+v_n}$,
$$\mathsf{P}_\infty(A)=\int_A\mathcal{L}_{n_j}^{-1}\,d\mathsf{P}_0.$$
Here $v_n$ is read as (C.1) defines it. With the sum in (C.2), $\mathcal{L}_n$ would be no
likelihood ratio; that fault is charged to `eq-C.2` alone.""",
    formula=Eq(_crosses_by_c1, _integral(_A, _AT_END, _log_end)),
    neighbours={"with the sum in (C.2)": Eq(crosses, _integral(_A, _AT_END, _log_end, "(C.2)"))},
    uses=["eq-C.1", "eq-C.5"],
)


@functools.lru_cache(maxsize=64)
def _mean_rise(law: Pair, start: Word, j: int, as_printed: bool) -> Estimate:
    """E₀[e^{−(φ_{n_j} − φ_m)} | 𝓒_{n_{j−1}}], where m is n_j − 1 as printed, or else n_{j−1}."""
    ends = [each.word for each in law.epochs(j) if each.start == start]
    weighted = (
        law.chance("after", end) * exp(law.phi(end[:-1] if as_printed else start) - law.phi(end))
        for end in ends
    )
    return total(*weighted) / law.chance("after", start)


def _mean_rise_tex(as_printed: bool) -> str:
    since = "n_j-1" if as_printed else "n_{j-1}"
    return rf"\mathsf{{E}}_0[e^{{-(\phi_{{n_j}}-\phi_{{{since}}})}}\mid\mathcal{{C}}_{{n_{{j-1}}}}]"


def _iterated(as_printed: bool) -> Expression:
    def log_of(law: Pair, each: Epoch) -> Estimate:
        rise: Estimate = log(_mean_rise(law, each.start, each.number, as_printed))
        return rise - law.log_ratio(each.start)

    return _integral(_ALIVE, _AT_START + _mean_rise_tex(as_printed), log_of)


def _by_senders(law: Pair, each: Epoch) -> Estimate:
    return law.phi(each.start) - law.phi(each.word) - law.log_ratio(each.start)


_SENDERS = _AT_START + r"e^{-(\phi_{n_j}-\phi_{n_{j-1}})}"
_split = _integral(
    _A,
    _SENDERS + "e^{-(v_{n_j}-v_{n_{j-1}})}",
    lambda law, each: _by_senders(law, each) + law.v(each.start) - law.v(each.word),
)
_on_a, _enlarged = (_integral(over, _SENDERS, _by_senders) for over in (_A, _ALIVE))

claim(
    "eq-C.9",
    title="The chance of an alarm in epoch j, bounded through the senders",
    formula={
        "split the ratio": Eq(_crosses_by_c1, _split),
        "the threshold": _split <= exp(-nu_tilde) * _on_a,
        "a larger event": _on_a <= _enlarged,
        "iterated expectation": Eq(_enlarged, _iterated(as_printed=True)),
    },
    uses=["eq-C.8"],
    constant="Here $v_n$ is read as (C.1) defines it.",
    if_refuted=Misprint(
        "A brace is misplaced: the last line has the index $n_j-1$ where $n_{j-1}$ is meant."
    ),
    counterexamples={"the first epoch": LOPSIDED_SENSOR | {"threshold": "1"}},
)

claim(
    "repair.eq-C.9",
    title="The last line of (C.9), with the index that is meant",
    formula=Eq(_enlarged, _iterated(as_printed=False)),
    repairs=["eq-C.9"],
    proof=r"""The event and $\mathcal{L}_{n_{j-1}}$ are both known after $n_{j-1}$ messages, so the
remaining factor may be replaced by its conditional mean.""",
)

_WRONG_FILTRATION = (
    r"$e^{-\phi_n}$ is a likelihood ratio for the senders alone, so it is a martingale only in "
    r"their own filtration. $\mathcal{C}_n$ also holds the messages, which tell how long the other "
    "sensors have been silent, and so who will speak next."
)


def _next_ratio(setting: Setting, past: Word) -> Estimate:
    law, words = pair(setting, "(C.1)"), [(*past, arrival) for arrival in ARRIVALS]
    weighted = (law.chance("after", word) * exp(law.phi(past) - law.phi(word)) for word in words)
    return total(*weighted) / law.chance("after", past)


_past = word_index(r"\mathcal{C}_n", lambda _: [(), *((arrival,) for arrival in ARRIVALS)])
_next = quantity(
    r"\mathsf{E}_0[e^{-(\phi_{n+1}-\phi_n)}\mid\mathcal{C}_n]", _next_ratio, of=[_past]
)
_AFTER_A_FALL = LOPSIDED_SENSOR | {"threshold": "0.1", "sender": "1", "message": "-1"}

claim(
    "lemma-4.senders-martingale",
    title="The senders' likelihood ratio is a martingale given the messages",
    statement=r"""$\{e^{-\phi_n}\}$ is a $(\mathsf{P}_0,\mathcal{C}_n)$-martingale, and hence a
supermartingale.""",
    formula={"martingale": Eq(_next, 1), "supermartingale": attained(_next <= 1)},
    uses=["eq-C.1"],
    if_refuted=Gap(_WRONG_FILTRATION),
    counterexamples={"the second message": _AFTER_A_FALL},
)

_start = word_index(
    r"\mathcal{C}_{n_{j-1}}", lambda setting, j: pair(setting, "(C.1)").restarts(j - 1), epoch
)


def _over_an_epoch(as_printed: bool) -> Expression:
    return quantity(
        _mean_rise_tex(as_printed),
        lambda setting, j, start: _mean_rise(pair(setting, "(C.1)"), start, j, as_printed),
        of=[epoch, _start],
    )


claim(
    "eq-C.10",
    title="Optional sampling bounds the senders' ratio over an epoch",
    printed=_mean_rise_tex(as_printed=True) + r"\le1",
    statement=r"""It repeats the misprint of (C.9), so it is also checked with $\phi_{n_{j-1}}$,
which is what the proof needs. Only histories in $\{\mathcal{R}>j-1\}$ are used.""",
    formula={
        "as printed": attained(_over_an_epoch(as_printed=True) <= 1),
        "index corrected": attained(_over_an_epoch(as_printed=False) <= 1),
    },
    uses=["lemma-4.senders-martingale", "eq-C.5"],
    if_refuted=Gap(f"Correcting the index does not save it. {_WRONG_FILTRATION}"),
    counterexamples={"the second epoch": _AFTER_A_FALL},
)

_from_start = _integral(_ALIVE, _AT_START, lambda law, each: -law.log_ratio(each.start), "(C.2)")

claim(
    "eq-C.11",
    title="An epoch raises a false alarm with chance at most exp(−ν̃)",
    printed=r"""\mathsf{P}_\infty(A)
\le e^{-\tilde\nu}\int_{\mathcal{R}>j-1}\mathcal{L}_{n_{j-1}}^{-1}\,d\mathsf{P}_0
=e^{-\tilde\nu}\,\mathsf{P}_\infty(\mathcal{R}>j-1)""",
    statement=BY_THE_SUM + r" $\mathcal{L}_n$ is the true likelihood ratio.",
    formula={
        "by (C.9) and (C.10)": crosses <= exp(-nu_tilde) * _from_start,
        "change of measure": Eq(_from_start, survived),
    },
    uses=["eq-C.2", "eq-C.9", "eq-C.10"],
    if_refuted=Gap(
        "When positive messages come sooner than negative ones, the first to arrive from several "
        "sensors is positive more often than one sensor's message is. The bound already fails in "
        "the first epoch."
    ),
    counterexamples={"the first epoch": LOPSIDED_SENSOR | {"threshold": "1"}},
)
