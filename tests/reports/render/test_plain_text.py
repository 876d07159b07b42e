import pytest

from dcusum.reports.render.plain_text import plain


@pytest.mark.parametrize(
    ("markdown", "text"),
    [
        (r"$\frac1K\mathsf{E}_0[u_1]$", "(1/K) E₀[u₁]"),
        (r"$\frac{1}{2K}$", "1/(2K)"),
        (r"$\log\frac{a}{b}$", "log(a/b)"),
        (r"$e^{rx}$", "e^(rx)"),
        (r"$\sup_a h_k/\inf_a h_k$", "sup_a h_k/inf_a h_k"),
        (r"$\nu\le\log\gamma-\log I_\infty$", "ν ≤ log γ − log I∞"),
        (r"$\sum_{n=1}^{d-1}x^2=-y$", "Σ_(n=1)^(d−1) x² = −y"),
        (r"$x\to0\text{ as }d\to\infty$", "x → 0 as d → ∞"),
        ("A **whole**\nsentence:\n- an item", "A whole sentence:\n- an item"),
        ("If so,\n$$a<b$$\nas claimed.", "If so, \n    a < b\nas claimed."),
    ],
)
def test_mathematics_cannot_be_misread(markdown, text):
    assert plain(markdown) == text
