"""What a file of claims is written in: the paper's symbols, the language and the shared cases.

Letters whose meaning changes from one part of the paper to the next are in `brownian`,
`of_the_overshoot` and `of_the_loss`.
"""

from dcusum.verification.claims.symbols.awkward import *
from dcusum.verification.claims.symbols.convexity import *
from dcusum.verification.claims.symbols.counterexamples import *
from dcusum.verification.claims.symbols.delays import *
from dcusum.verification.claims.symbols.false_alarms import *
from dcusum.verification.claims.symbols.grids import *
from dcusum.verification.claims.symbols.hypotheses import *
from dcusum.verification.claims.symbols.of_a_sensor import per_sensor
from dcusum.verification.claims.symbols.paper import *
from dcusum.verification.claims.symbols.sampling import sample_mean, thin_mean
from dcusum.verification.claims.symbols.sensor_grids import *
from dcusum.verification.claims.symbols.words import *
