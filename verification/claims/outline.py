"""The paper's order, written out. A repair stands after the result that it mends."""

OUTLINE = {
    "Abstract": """
        superiority
    """,
    "Section 2": """
        eq-2.1 eq-2.2 eq-2.3 eq-2.4 eq-2.5 eq-2.6 cusum-optimal-in-continuous-time fractional-drift
        eq-2.7 optimal-delay-grows ratios-add eq-2.8
        eq-2.9 eq-2.10 eq-2.11 q-cusum-ratio q-cusum-thresholds q-cusum-suboptimal
        repair.q-cusum-suboptimal
        eq-2.12 repair.eq-2.12 min-cusum-suboptimal mei-first-order local-reports-are-rare
        mei-can-lose
    """,
    "Section 3.1": """
        eq-3.1 eq-3.2 message-cells eq-3.3 message-bits eq-3.4
        threshold-equality repair.threshold-equality
        eq-3.5 eq-3.5.closed-forms eq-3.5.quadratic-variation repair.half
        eq-3.6 fusion-recursion repair.fusion-recursion
        periods-vary s-formula s-increasing threshold-equations
    """,
    "Theorem 1": """
        theorem-1 eq-3.7
        continuous-second-order large-network
        repair.large-network repair.large-network.first-messages repair.large-network.independence
        delay-ratio threshold-asymptotics continuous-first-order
    """,
    "Section 3.2": """
        messages-are-iid target-periods eq-3.8 equally-likely-cells levels-grow eq-3.9 repair.eq-3.9
    """,
    "Lemma 1": """
        lemma-1 eq-3.10 lemma-1.worst-case
        exact-messages eq-3.11 eq-3.12 eq-3.13 messages-are-rare-events
    """,
    "Lemma 2": """
        lemma-2 lemma-2.decomposition eq-3.14 lemma-2.bounded-cells eq-3.15 lemma-2.top-cell
        corrections-stay-bounded
    """,
    "Lemma 3": """
        lemma-3 lemma-3.bound eq-3.16 lemma-3.limit
    """,
    "Lemma 4": """
        lemma-4 lemma-4.bound lemma-4.order lemma-4.equal-thresholds
        lemma-4-with-waiting-times repair.lemma-4-with-waiting-times
    """,
    "Theorem 2": """
        theorem-2 theorem-2.moments eq-3.17
        worst-case-at-zero theorem-2.recursion theorem-2.fresh-messages theorem-2.monotone
        repair.worst-case eq-3.18 theorem-2.decoded-mean
        repair.theorem-2 repair.theorem-2.sharp repair.limiting-slope repair.exact-limit
        repair.second-order repair.second-order.overshoot repair.second-order.constants
        repair.any-tails repair.any-tails.threshold repair.any-tails.delay
    """,
    "What follows from Theorem 2": """
        fixed-alphabet-optimality discrete-second-order polynomial-rate
        repair.lemma-3-rate repair.lemma-3-rate.dyadic-sum repair.lemma-3-rate.squares
        few-bits few-bits.rate
        repair.bits repair.bits.loss repair.bits.tails repair.bits.necessary
        low-rate-loss-grows
        eq-3.19 low-rate-first-order low-rate-first-order.limit best-width
        one-bit-not-first-order quantization-error-accumulates fixed-rate-first-order
        few-levels-suffice overshoot-settles message-error-is-steady
        block-error-grows repair.block-error-grows
        block-range-grows gaussian-increment gaussian-symmetry
    """,
    "Table 1": """
        table-1 table-1.a-r3-edge-1 table-1.a-r3-llr-1 table-1.a-r6-edge-1 table-1.a-r6-llr-1
        table-1.b-r3-edge-1 table-1.b-r3-edge-2 table-1.b-r3-llr-1 table-1.b-r3-llr-2
        table-1.b-r6-edge-1 table-1.b-r6-edge-2 table-1.b-r6-llr-1 table-1.b-r6-llr-2
        repair.table-1
    """,
    "Figures 1 and 2": """
        figure-1 figure-2 curves-look-parallel curves-show-second-order q-cusum-diverges
        infinite-bits-parallel rivals-infinite-bits second-bit-helps second-bit-helps-less
    """,
    "Section 4": """
        correlated-sensors correlated-model repair.correlated-model
        correlated-decomposition correlated-local-ratio
    """,
    "Appendix A": """
        information-identity eq-A.1
        lemma-5 lemma-5.stopping-times lemma-5.thresholds
        lemma-5.residual lemma-5.sums lemma-5.statistics lemma-5.variation
        lemma-5.matched-variation lemma-5.psi lemma-5.psi-bounds lemma-5.psi-increasing
        theorem-1.chain theorem-1.later-alarm delay-increasing theorem-1.last-step
        theorem-1.one-sensor
        repair.theorem-1 repair.theorem-1.stopping-times repair.theorem-1.sharpness
        repair.theorem-1.brownian
    """,
    "Appendix B": """
        eq-B.1 eq-B.2 eq-B.3 eq-B.4 repair.eq-B.4 lemma-1.finite-variance lorden-overshoot eq-B.5
        lemma-1.delay-from-threshold eq-B.6 eq-B.7 eq-B.8 eq-B.9 eq-B.10
        lemma-1.gamma-from-threshold
        repair.lemma-1.elementary
        repair.lemma-1 repair.lemma-1.information repair.lemma-1.entropy repair.lemma-1.chances
        repair.lemma-1.kappa repair.lemma-1.order
    """,
    "Appendix C": """
        eq-C.1 eq-C.2 eq-C.3 repair.eq-C.3 lemma-4.message-clock eq-C.4 eq-C.5 lemma-4.epochs
        eq-C.6 lemma-4.geometric-sum eq-C.7 eq-C.8 eq-C.9 repair.eq-C.9
        lemma-4.senders-martingale eq-C.10 eq-C.11 lemma-4.recursion
        repair.lemma-4 repair.lemma-4.martingale repair.lemma-4.closed-form repair.lemma-4.table-1
        repair.lemma-4.stationary repair.lemma-4.stationary.early repair.lemma-4.periods
        repair.lemma-4.large-gamma repair.lemma-4.mixing repair.lemma-4.tilt repair.lemma-4.gaussian
        repair.lemma-4.ceiling repair.lemma-4.linear-in-k repair.lemma-4.two-point
        repair.lemma-4-order repair.lemma-4-order.drift repair.exponential-tangent
    """,
    "Appendix D": """
        lemma-2.change-of-measure eq-D.1 eq-D.2 lemma-2.tail-integral lemma-2.lorden-tail eq-D.3
        repair.lemma-2 repair.lemma-2.tail repair.lemma-2.light-tails
        eq-D.4 lemma-3.message-probabilities lemma-3.mean-error
        repair.lemma-3 repair.lemma-3.gaps repair.lemma-3.peak repair.lemma-3.half
    """,
    "Appendix E": """
        lemma-6 llr-bounded-in-d lemma-6.mean lemma-6.wrong-side lemma-6.vanishing
        repair.lemma-6 repair.lemma-6.chord
        lemma-7 eq-E.1 eq-E.2 eq-E.3
        lemma-8 eq-E.4 eq-E.5 lemma-8.decomposition lemma-8.nonnegative-error
        repair.lemma-8-positive-part lemma-8.sensor-loss lemma-8.theta-bounded eq-E.6
        lemma-8.decoded-mean lemma-8.message-count lemma-8.orders repair.lemma-8-orders
        repair.lemma-8 repair.lemma-8.identity repair.lemma-8.slope repair.lemma-8.mediant
        repair.lemma-8.closed-form
    """,
}

PAPER_ORDER = [id for ids in OUTLINE.values() for id in ids.split()]
