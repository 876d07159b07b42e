"""(C.1) and (C.2): the likelihood ratio of the messages, given who sent them."""

import itertools

from dcusum.verification.claims.lemma_4.epochs import *
from dcusum.verification.claims.symbols.preamble import *

claim = throughout(hypotheses=SECTION_3_2, over=PAIRS)

definition("eq-C.1", r"the log-likelihood ratios $\phi_n$ of the senders and $v_n$ of the messages")
erratum("(C.2)", r"$d^{k_m}$ as the upper limit of the inner sum", "$d$, which all sensors share")

_word = word_index(
    "(k,z)", lambda _: [word for n in (1, 2) for word in itertools.product(ARRIVALS, repeat=n)]
)
_v = quantity("v_n", lambda setting, word: pair(setting, "(C.1)").v(word), of=[_word])
_sum = quantity(
    r"\sum_{m\le n}\tilde\ell_m", lambda setting, word: pair(setting, "(C.2)").v(word), of=[_word]
)

claim(
    "eq-C.2",
    title="Given the senders, the messages' likelihood ratio is their product",
    printed=r"""\log\frac{\mathsf{P}_0(z_1,\ldots,z_n\mid k_1,\ldots,k_n)}
{\mathsf{P}_\infty(z_1,\ldots,z_n\mid k_1,\ldots,k_n)}
=\sum_{m=1}^n\sum_j\left[\bar\Lambda_j^{k_m}\mathbf{1}_{\{z_m=j\}}
-\underline\Lambda_j^{k_m}\mathbf{1}_{\{z_m=-j\}}\right]""",
    statement="""The paper lets simultaneous messages come in any order; here sensor 1 comes first.
No other order can save the proof, since `lemma-4.bound` fails whatever the order.""",
    formula=Eq(_v, _sum),
    uses=["eq-C.1", "eq-3.13"],
    if_refuted=Gap(
        "With two or more sensors, who speaks first depends on the waiting times, and a waiting "
        "time is correlated with the message that ends it. Knowing the senders therefore changes "
        "the law of the messages. This is where the proof of Lemma 4 first fails."
    ),
    counterexamples={"the first message": PAPERS_SENSOR | {"sender": "1", "message": "1"}},
)
