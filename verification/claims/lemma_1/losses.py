"""Where the bound of Appendix B loses its nats.

The proof starts from an identity, J[S] − log γ = `_balance` of five exact quantities, and replaces
them by bounds one link at a time. What a link gives away is the fall in `_balance` that it causes.
Links that act on the same term are charged in the printed order.
"""

from dataclasses import dataclass

from dcusum.proofs_numeric.constants.lemma_1 import moments, paper_deficit
from dcusum.verification.claims.lemma_1 import walk
from dcusum.verification.claims.symbols.preamble import *

_COUNTS = (1, 5, 20)
_THRESHOLD = 6


@dataclass(frozen=True)
class _Ingredients:
    gain: Estimate  # E₀[u_T − ν | u_T ≥ ν], in the delay
    shortfall: Estimate  # E₀[−u_T; u_T ≤ 0]
    fall: Estimate  # E∞[−u_T]
    overshoot: Estimate  # −p·log E₀[e^{ν − u_T} | u_T ≥ ν]
    chance: Estimate  # p = P₀(u_T ≥ ν)


def _balance(parts: _Ingredients) -> Estimate:
    beyond_delay = parts.gain - parts.shortfall / parts.chance
    return beyond_delay - log(parts.fall / parts.chance) - parts.overshoot / parts.chance


def losses(setting: Setting) -> dict[str, Estimate]:
    """The nats that each link gives away. They add up to J[S] less the paper's bound on it."""
    after, before = walk.sprt(setting, "after"), walk.sprt(setting, "before")
    climb, fall = walk.first_passages(setting, "up"), walk.first_passages(setting, "down")
    up, down = moments(setting.changes, "up"), moments(setting.changes, "down")
    rate = up.count * up.information

    def both(bound: Estimate) -> dict[str, Estimate]:
        return {"shortfall": bound, "fall": bound}

    links: dict[str, dict[str, Estimate]] = {
        "(B.2) dropping the overshoot": {"gain": Estimate(0.0)},
        "(B.3) change of measure": {"shortfall": before.shortfall},
        "(B.7) dropping the upper exit": {"fall": before.shortfall},
        "(B.4) dropping the upper boundary": both(fall.height),
        "(B.4) supremum over levels": both(fall.largest_overshoot),
        "(B.4) Lorden": both(down.overshoot_bound),
        "(B.9) Jensen": {"overshoot": after.overshoot},
        "(B.9) supremum over levels": {"overshoot": climb.largest_overshoot},
        "(B.9) Lorden": {"overshoot": up.overshoot_bound},
        "(B.5) never returning": {"chance": walk.escape_chance(walk.rising_step(setting, "up"))},
        "(B.5) supremum over levels": {"chance": rate / climb.largest_overshoot},
        "(B.5) Lorden": {"chance": rate / up.overshoot_bound},
        "(B.5) K ≥ 1": {"chance": up.escape_bound},
    }
    parts = _Ingredients(
        gain=after.overshoot / after.chance,
        shortfall=after.shortfall,
        fall=-before.mean,
        # Through (B.8), which stays accurate however small the mean is.
        overshoot=-after.chance * (log(before.chance / after.chance) + setting.cusum.threshold),
        chance=after.chance,
    )
    lost = {}
    for name, bounds in links.items():
        weaker = replace(parts, **bounds)
        lost[name], parts = _balance(parts) - _balance(weaker), weaker
    return lost


def _slack(setting: Setting) -> Estimate:
    rule = setting.cusum
    delay = rule.delay() * rule.information_after
    return delay - log(rule.gamma()) + paper_deficit(setting.changes)


def _shown(number: Estimate) -> str:
    # Adding zero turns the −0.0 that rounding can leave into 0.0.
    return f"{round(number.value, 3) + 0.0:.3f}"


@check("lemma-1")
def where_the_bound_loses(setting: Setting) -> Iterator[Evidence]:
    networks = [Setting(case(GAUSSIAN, sensors=count, threshold=_THRESHOLD)) for count in _COUNTS]
    lost = [losses(network) for network in networks]
    slacks = list(map(_slack, networks))
    for count, each, slack in zip(_COUNTS, lost, slacks, strict=True):
        yield agree(total(*each.values()), slack, label="the losses add up", where={"K": count})
    rows = [[name, *(_shown(each[name]) for each in lost)] for name in lost[0]]
    rows.append(["**Exact delay less the bound**", *map(_shown, slacks)])
    title = rf"Nats lost at each link of Appendix B (Gaussian, $\mu=1$, $\nu={_THRESHOLD}$)"
    yield Table(title, ["link", *(f"$K={count}$" for count in _COUNTS)], rows)
    yield Note(
        "The links add up to the last row. Those of (B.5) come last, so each is charged for all "
        "three places where the bound divides by that probability."
    )
