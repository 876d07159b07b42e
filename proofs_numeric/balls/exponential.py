"""The exponential-overshoot model, in closed form: there is no quadrature to bound.

After the change, one sensor's step is an exponential of rate `rate` less one of rate `rate` + 1.
"""

from dataclasses import dataclass
from fractions import Fraction

from flint import acb, acb_mat, arb, arb_poly

from dcusum.analysis.errors import OutOfReachError
from dcusum.proofs_numeric.balls.arithmetic import ball, total
from dcusum.proofs_numeric.balls.walk import Exit

MOST_SENSORS = 50


@dataclass(frozen=True)
class Exponential:
    """The sum of the steps of `sensors` like sensors."""

    rate: Fraction
    sensors: int = 1

    @property
    def information(self) -> Fraction:
        return self.sensors / (self.rate * (self.rate + 1))

    @property
    def variance(self) -> Fraction:
        return self.sensors * (1 / self.rate**2 + 1 / (self.rate + 1) ** 2)

    def exit(self, behind: arb, ahead: arb) -> Exit:
        """On each side the overshoot is a mixture of Erlang laws of orders 1 to `sensors`.

        Wald's identity E₀exp(θℓ) = 1 gives one linear equation in the weights for each θ at which
        a step's moment function is 1, and there are as many such θ as weights.
        """
        if self.sensors > MOST_SENSORS:
            raise OutOfReachError(
                f"this model is certified for up to {MOST_SENSORS} sensors; use `method='exact'`"
            )
        right, left = ball(self.rate), ball(self.rate + 1)
        orders = range(1, self.sensors + 1)
        rows = []
        for order in orders:
            root_of_unity = acb(ball(Fraction(2 * order, self.sensors))).exp_pi_i()
            spread = (1 + 4 * left * right * (1 - root_of_unity)).sqrt()
            for theta in ((spread - 1) / 2, (-spread - 1) / 2):
                rows.append(
                    [(theta * ahead).exp() * (right / (right - theta)) ** j for j in orders]
                    + [(-theta * behind).exp() * (left / (left + theta)) ** j for j in orders]
                )
        solution = acb_mat(rows).solve(acb_mat([[1]] * len(rows)), nonstop=True, algorithm="lu")
        weights = [entry.real for entry in solution.entries()]
        up = list(zip(orders, weights[: self.sensors], strict=True))
        down = zip(orders, weights[self.sensors :], strict=True)
        mean = total(w * (ahead + j / right) for j, w in up)
        mean -= total(w * (behind + j / left) for j, w in down)

        def tail(y: arb) -> arb:
            return total(w * _erlang_tail(j, right * y) for j, w in up)

        def tail_before(y: arb) -> arb:
            tilted = (w * (right / left) ** j * _erlang_tail(j, left * y) for j, w in up)
            return (-ahead).exp() * total(tilted)

        return Exit(mean / ball(self.information), tail, tail_before)

    def exit_times(self, behind: arb, ahead: arb, steps: int) -> tuple[list[arb], list[arb]]:
        """For one sensor. From x, each chance is p(x)·exp(right·x) + q(x)·exp(−left·x).

        A step back in time integrates it against the step's density, which gives the same form
        with polynomials p and q of one degree more.
        """
        if self.sensors != 1:
            raise ValueError("exit times are those of a single sensor")
        right, left = ball(self.rate), ball(self.rate + 1)
        both = left + right
        peak = left * right / both

        def iterate(p: arb_poly, q: arb_poly) -> list[arb]:
            chances = []
            for _ in range(steps):
                chances.append(p(arb(0)) + q(arb(0)))
                p_plain, q_plain = p.integral(), q.integral()
                p_tilted, q_tilted = _antiderivative(p, both), _antiderivative(q, -both)
                at_top = p_plain(ahead) + q_tilted(ahead) * (-both * ahead).exp()
                at_bottom = q_plain(-behind) + p_tilted(-behind) * (-both * behind).exp()
                p, q = (p_tilted - p_plain + at_top) * peak, (q_plain - q_tilted - at_bottom) * peak
            return chances

        return (
            iterate(arb_poly([peak / right * (-right * ahead).exp()]), arb_poly([])),
            iterate(arb_poly([]), arb_poly([peak / left * (-left * behind).exp()])),
        )


def _erlang_tail(order: int, x: arb) -> arb:
    return (-x).exp() * arb_poly([1 / arb.fac_ui(i) for i in range(order)])(x)


def _antiderivative(factor: arb_poly, rate: arb) -> arb_poly:
    """The polynomial P for which P(y)·exp(rate·y) has the derivative factor(y)·exp(rate·y)."""
    backwards = [arb(0)]
    for power, coefficient in reversed(list(enumerate(factor.coeffs()))):
        backwards.append((coefficient - (power + 1) * backwards[-1]) / rate)
    return arb_poly(backwards[:0:-1])
