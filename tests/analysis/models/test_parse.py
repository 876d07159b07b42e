import random

import numpy as np
import pytest
from scipy import stats

from dcusum.analysis import InputError
from dcusum.analysis.models.distributions import describe
from dcusum.analysis.models.parse import parse_distribution


@pytest.mark.parametrize(
    ("text", "law"),
    [
        ("norm(-1, +2)", stats.norm(-1, 2)),
        (" Chi2(4, scale=1.69) ", stats.chi2(4, scale=1.69)),
        ("POISSON(mu=3e0)", stats.poisson(3)),
        ("expon()", stats.expon()),
        ("Normal(mu=1, sigma=2)", stats.norm(1, 2)),
        ("Binomial(n=4, p=0.3)", stats.binom(4, 0.3)),
        ("Uniform(a=1, b=3)", stats.uniform(1, 2)),
        ("Uniform(1, 3)", stats.uniform(1, 3)),
        ("poisson_binom([0.5, 0.5, 0.5], loc=1)", stats.binom(3, 0.5, 1)),
    ],
)
def test_reads_a_call_with_literal_numbers(text, law):
    assert parse_distribution(text).cdf([0.5, 2]).tolist() == law.cdf([0.5, 2]).tolist()


def test_double_exponential_has_the_two_rates():
    density = parse_distribution("double_exponential(2, 5)").pdf([-1, 0, 1])
    np.testing.assert_allclose(density, np.exp([-2, 0, -5]) * 10 / 7, rtol=1e-14)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("nrom(0,1)", "did you mean 'norm'"),
        ("describe(1)", "unknown distribution"),
        ("norm", "cannot read"),
        ("", "cannot read"),
        ("norm(0,1", "cannot read"),
        ("norm(1+1)", "cannot read"),
        ("norm(abs(1))", "cannot read"),
        ("stats.norm(0,1)", "cannot read"),
        ("norm(True)", "cannot read"),
        ("norm(**1)", "cannot read"),
        ("norm(\n" + "-" * 600 + "1)", "cannot read"),
        ("norm(0,1,2)", "takes"),
        ("gamma()", r"takes \(a, loc=0, scale=1\)"),
        ("norm(0,-1)", "does not allow"),
        ("norm(1e999)", "does not allow"),
        ("bernoulli(2)", "does not allow"),
        ("double_exponential(0,1)", "left rate"),
        ("Mixture([norm(), norm(2)], weights=[1, 1])", "add up to 1"),
        ("Mixture([poisson(1)])", "continuous"),
        ("Mixture([1, 2])", "takes"),
        ("norm([0, 1])", "cannot read"),
    ],
)
def test_refuses_anything_else_in_one_line(text, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        parse_distribution(text)
    assert "\n" not in str(refusal.value)


def test_a_mixture_of_any_continuous_laws():
    law = parse_distribution("Mixture([Normal(), gamma(2, scale=3)], weights=[0.75, 0.25])")
    expected = 0.75 * stats.norm.pdf(1) + 0.25 * stats.gamma.pdf(1, 2, scale=3)
    assert law.pdf(1) == pytest.approx(expected, rel=1e-14)
    assert describe(law) == "Mixture([norm(0, 1), gamma(2, scale=3)], weights=[0.75, 0.25])"


KINDS = stats.rv_continuous | stats.rv_discrete
NAMES = [name for name, family in vars(stats).items() if isinstance(family, KINDS)]
NAMES += ["Normal", "Binomial", "double_exponential", *["Mixture", "poisson_binom", "Uniform"] * 6]
NUMBERS = [
    "0",
    "1",
    "2",
    "3",
    ".5",
    ".5",
    ".25",
    "2.5",
    "-1",
    "-0.0",
    "1e-320",
    "1e308",
    "-1e308",
    "1e999",
    "1e18",
    "0x10",
    "1_0",
    "1j",
]
NUMBERS += ["9" * 30, "9" * 330]
KEYWORDS = ["loc", "loc", "scale", "scale", "a", "b", "p", "n", "mu", "weights", "self", "size"]
DEBRIS = [*"()[],=*-+.'\"\\ \n\t\0#:é²\ud800", "lambda:", "None", "1if ", "(" * 250, "-" * 400]


def random_call(chance, depth=0):
    name = chance.choice(NAMES)

    def argument():
        if chance.random() > (0.8 if name in ("Mixture", "poisson_binom") else 0.03):
            return chance.choice(NUMBERS)
        nested = depth < 2 and chance.random() < 0.5
        items = (
            random_call(chance, depth + 1) if nested else chance.choice(NUMBERS)
            for _ in range(chance.randrange(3))
        )
        return f"[{','.join(items)}]"

    count = getattr(getattr(stats, name, None), "numargs", 1) + chance.choice([-1, 0, 0, 0, 1, 2])
    keywords = chance.sample(KEYWORDS, chance.choice([0, 0, 0, 1, 2]))
    words = [argument() for _ in range(count)] + [f"{key}={argument()}" for key in keywords]
    return f"{name}({','.join(words)})"


@pytest.mark.filterwarnings("error")
def test_any_text_gives_a_law_or_an_input_error():
    chance, accepted, count = random.Random(0), 0, 2000
    for _ in range(count):
        text = random_call(chance)
        while chance.random() < 0.25:
            cut = chance.randrange(len(text))
            text = text[:cut] + chance.choice(DEBRIS) + text[cut + chance.randrange(2) :]
        try:
            name = describe(parse_distribution(text))
        except InputError as refusal:
            # The message is one line that a terminal can print.
            assert b"\n" not in str(refusal).encode()  # noqa: PT017
        else:
            accepted += name.endswith(")")
    assert accepted > count / 10
