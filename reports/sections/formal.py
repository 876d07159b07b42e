"""Each result's formal statement, its hypotheses, and whether this run rechecked it."""

from collections.abc import Iterator

from dcusum.proofs_numeric.formal.statements import Theorem
from dcusum.reports.audit_view import Audit
from dcusum.reports.render import markdown


def _theorem(theorem: Theorem) -> Iterator[str]:
    name = markdown.styled(markdown.code(theorem.name), "claim-id")
    hypotheses = markdown.spelt("; ".join(theorem.hypotheses) or "none")
    words = f"{markdown.spelt(theorem.sentence)} *Hypotheses:* {hypotheses}. {name}"
    return markdown.within([words, markdown.code_block(theorem.formal)], "fold")


def formal_statements(audit: Audit) -> Iterator[str]:
    proofs = audit.results.formal
    results = [claim for claim in audit.numbered if audit.formal(claim)]
    if not proofs or not results:
        return
    yield markdown.heading(1, "The formal statements", "formal")
    yield (
        f"**{markdown.spelt(proofs.standing)}** These are the statements as Coq has them, with"
        f" constants of their own. Their terms are defined in {markdown.code('Definitions.v')},"
        " which a reader should check against the paper."
    )
    for lead, texts in (
        ("Axioms, all from Coq's libraries", proofs.axioms),
        ("Failures", proofs.failures),
    ):
        if texts:
            yield markdown.boxed(f"{lead}: {', '.join(map(markdown.code, texts))}.", "small-print")
    for claim in results:
        yield markdown.heading(3, markdown.as_typed(claim.at), f"formal {claim.id}")
        blocks = (block for each in audit.formal(claim) for block in _theorem(each))
        yield from markdown.within(blocks, "compact")
