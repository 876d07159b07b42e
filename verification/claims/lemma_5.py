"""Lemma 5: D-CUSUM lies between two centralized rules. Its proof, display by display."""

import sympy

from dcusum.analysis.symbolic import cusum
from dcusum.analysis.symbolic.cusum import THRESHOLD as NU
from dcusum.analysis.symbolic.evaluation import rational_in
from dcusum.verification.claims.symbols import brownian_paths as paths
from dcusum.verification.claims.symbols.brownian import *
from dcusum.verification.claims.symbols.brownian_gated import GATED, GATED_LEAD
from dcusum.verification.claims.symbols.preamble import *

claim = throughout(at="Appendix A", hypotheses=SECTION_3_1, over=EXACT_NETWORKS)

_STOPS_AT_ONCE = r"$S_x$ is read as 0 when $x\le0$."

claim(
    "lemma-5",
    at="Lemma 5",
    kind="result",
    title="D-CUSUM stops between two centralized rules",
    statement=r"With $C=K\Delta_{\max}$: (i) $S_{\tilde\nu-2C}\le\tilde S_{\tilde\nu}\le "
    r"S_{\tilde\nu+2C}$ on almost every path; (ii) $|\nu-\tilde\nu|\le2C$.",
    parts=["lemma-5.stopping-times", "lemma-5.thresholds"],
)

claim(
    "lemma-5.residual",
    title="A sensor's unsent part is within its thresholds",
    statement=r"$$|u_t^k-\tilde u_t^k|\le\max\{\bar\Delta^k,\underline\Delta^k\}\le\Delta_{\max}$$ "
    r"The second inequality is the definition of $\Delta_{\max}$.",
    uses=["eq-3.1", "eq-3.6"],
)
paths.check_pathwise("lemma-5.residual", paths.RESIDUAL)

claim(
    "lemma-5.sums",
    title="The two sums, and their running minima, are within C",
    statement=r"$|u_t-\tilde u_t|\le C$, and so $|m_t-\tilde m_t|\le C$ for their running minima.",
    uses=["lemma-5.residual"],
)
paths.check_pathwise("lemma-5.sums", paths.SUMS, paths.MINIMA)

claim(
    "lemma-5.statistics",
    title="The two statistics are within 2C",
    statement=r"$$|y_t-\tilde y_t|\le|u_t-\tilde u_t|+|m_t-\tilde m_t|\le2C$$",
    uses=["lemma-5.sums", "eq-3.4"],
)
paths.check_pathwise("lemma-5.statistics", paths.TRIANGLE, paths.STATISTIC)

claim(
    "lemma-5.stopping-times",
    at="Lemma 5",
    kind="result",
    title="The alarm falls between those of two centralized rules",
    statement=r"$$S_{\tilde\nu-2C}\le\tilde S_{\tilde\nu}\le S_{\tilde\nu+2C}$$ " + _STOPS_AT_ONCE,
    uses=["lemma-5.statistics"],
)
paths.check_pathwise("lemma-5.stopping-times", paths.NOT_EARLIER, paths.NOT_LATER)

# ⟨u⟩ grows at twice the rate of the information.
_variation = quantity(
    r"\mathsf{E}_\infty[\langle u\rangle_{S_{#1}}]", lambda _, at: 2 * centralized_gamma(at)
)
_fusion_variation = quantity(
    r"\mathsf{E}_\infty[\langle u\rangle_{\tilde S}]", lambda setting: 2 * setting.dcusum.gamma()
)


def _between(middle: Expression, centralized: Expression) -> Written:
    return {
        "from below": middle >= centralized(nu_tilde - 2 * C),
        "from above": middle <= centralized(nu_tilde + 2 * C),
    }


claim(
    "lemma-5.variation",
    title="The mean quadratic variations are ordered as the alarms are",
    formula=_between(_fusion_variation, _variation),
    constant=_STOPS_AT_ONCE,
    uses=["lemma-5.stopping-times"],
    only_if=[SOLVED, IN_RANGE],
)

claim(
    "lemma-5.matched-variation",
    title="The same bounds hold for the centralized rule with equal γ",
    formula=_between(_variation(nu), _variation),
    constant=_STOPS_AT_ONCE,
    hypotheses=[*SECTION_3_1, EQUALITY],
    uses=["lemma-5.variation", "eq-A.1"],
    only_if=[SOLVED, IN_RANGE],
)

claim(
    "lemma-5.psi",
    title="ψ is both the mean of −u and the mean quadratic variation",
    statement=r"$$\psi(x)=\mathsf{E}_\infty[-u_{S_x}]=\mathsf{E}_\infty[\langle u\rangle_{S_x}]"
    r"=e^x-x-1,\qquad x>0$$ This recalls the first line of (3.5).",
    parts=["eq-3.5"],
    if_refuted=MISSING_HALF,
)


@claim(
    "lemma-5.psi-increasing",
    title="ψ is strictly increasing",
    statement=r"$\psi(x)=e^x-x-1$ rises strictly from $\psi(0)=0$ for $x>0$.",
    uses=["eq-3.5.closed-forms"],
    proved_for="every $x>0$",
)
def psi_slope(_: Setting) -> Iterator[Evidence]:
    yield Algebra(cusum.gamma(0), "==", 0, "at 0")
    yield Algebra(sympy.sign(rational_in(cusum.gamma().diff(NU), NU)), "==", 1, "the slope")


claim(
    "lemma-5.psi-bounds",
    title="ψ at the threshold lies between ψ at its two neighbours",
    formula=_between(psi(nu), psi),
    constant=r"For $x\le0$, $\psi(x)$ is read by its definition $\mathsf{E}_\infty[-u_{S_x}]$, "
    r"which is 0, and not by the formula $e^x-x-1$, which is given for $x>0$ only.",
    hypotheses=[*SECTION_3_1, EQUALITY],
    uses=["lemma-5.matched-variation", "lemma-5.psi"],
    only_if=[SOLVED, IN_RANGE],
)
erratum(
    "Lemma 5, proof",
    r"$\psi(\tilde\nu-2C)$, whose argument can be negative",
    r"$\psi((\tilde\nu-2C)^+)$; where this is 0, $\tilde\nu-2C\le\nu$ needs no proof",
)

claim(
    "lemma-5.thresholds",
    at="Lemma 5",
    kind="result",
    title="The two rules' thresholds are within 2C",
    formula=Abs(nu - nu_tilde) <= 2 * C,
    neighbours={"without its $K$": Abs(nu - nu_tilde) <= 2 * Delta_max},
    hypotheses=[*SECTION_3_1, EQUALITY],
    uses=["lemma-5.psi-bounds", "lemma-5.psi-increasing"],
    only_if=[SOLVED],
)
check("lemma-5.thresholds", formula=GATED_LEAD <= 2 * C, over=GATED)
# Each lower bound says that ν̃ − ν ≤ 2C. No Brownian network with a known γ has ν̃ above ν.
for _step in ("variation", "matched-variation", "psi-bounds"):
    check(f"lemma-5.{_step}", formula={"from below": GATED_LEAD - 2 * C <= 0}, over=GATED)
