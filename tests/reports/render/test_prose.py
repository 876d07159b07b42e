"""TeX as authors type it is typeset, and nothing else in a claim's text means anything."""

import random
import re

import pytest
from bs4 import BeautifulSoup
from nbconvert.filters.markdown_mistune import markdown2html_mistune

from dcusum.reports.render import markdown, pandoc
from dcusum.reports.render.pdf import untypeset
from dcusum.reports.render.prose import as_prose, formulas_in
from dcusum.reports.render.tex import modernised

TYPED = {
    r"We have $ T \ge e^{\nu} $ always.": [r"T \ge e^{\nu}"],
    r"\(T\), that is \[\log T\]": ["T", r"\log T"],
    "\\begin{equation}\nT % why\n\\label{a}\\end{equation}": [
        r"\begin{equation} T \label{a}\end{equation}"
    ],
    r"\begin{eqnarray*}a&=&b\nonumber\\&\le&c\end{eqnarray*}": [
        r"\begin{eqnarray*}a&=&b\nonumber\\&\le&c\end{eqnarray*}"
    ],
    r"${\rm E}[T]$2 and $\mathbbm{1}$$\bm x$": [r"{\rm E}[T]", r"\mathbbm{1}", r"\bm x"],
    r"$${a+1 \over b}\tag{3}$$ \emph{so} \alpha": [r"{a+1 \over b}\tag{3}", r"\alpha"],
    r"It costs $5 and $6, or \$7. `$x$`": [],
}


@pytest.mark.parametrize("text", TYPED)
def test_a_formula_is_found_however_it_is_fenced(text):
    assert list(formulas_in(text)) == TYPED[text]


def test_pandoc_finds_the_same_formulas_and_only_the_unknown_ones_are_not_typeset():
    unknown = [r"\Exp_0[u]", r"\frac{a", r"\eqref{x}"]
    texts = [*TYPED, *(f"${tex}$" for tex in unknown)]
    text = markdown.for_pandoc("\n\n".join(map(as_prose, texts)))
    assert set(pandoc.formulas(text)) >= {tex for own in TYPED.values() for tex in own}
    assert untypeset(text) == set(unknown)


def test_an_old_font_acts_to_the_end_of_its_group():
    assert modernised(r"{\rm E}_{\bf x_{1}}+y") == r"{\mathrm{E}}_{\mathbf{x_{1}}}+y"
    assert modernised(r"\overline x\iterate") == r"\overline x\iterate"


def test_no_mixture_of_marks_gives_the_notebook_a_tag_or_a_link():
    marks = [
        *"`$|\\\n []()!<>*&",
        "```",
        "$$",
        "\n\n",
        r"\(",
        r"\)",
        r"\[",
        r"\]",
        "\ue003",
        "    ",
    ]
    marks += ["<img src=x onerror=f()>", "[a](//b)", "![a](//b)", r"\begin{a}", r"\end{a}"]
    chance = random.Random(0)
    for _ in range(1500):
        text = "".join(chance.choices(marks, k=chance.randint(1, 9)))
        cell = markdown.table(["a", "b"], [[as_prose(text), markdown.as_typed(text)]])
        html = markdown2html_mistune(markdown.for_notebook(f"{as_prose(text)}\n\n{cell}"))
        if re.search("<(img|a)", html):
            assert not BeautifulSoup(html, "html.parser").select("img, a"), text
