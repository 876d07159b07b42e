# %% [markdown]
# This notebook lays out `results.json`. It computes no result: `dcusum audit` does that.

# %% tags=["parameters"]
results_file = "results.json"

# %%
from dcusum.reports.audit_view import Audit
from dcusum.reports.render.display import show
from dcusum.reports.sections import (
    dependencies,
    findings,
    formal,
    harness,
    one_claim,
    page_one,
    steps,
    tightness,
)

audit = Audit.read(results_file)
show(page_one.page_one(audit))

# %%
show(findings.serious_findings(audit))
show(findings.table_of_misprints(audit))
show(tightness.in_brief(audit))
show(findings.what_stays_open(audit))

# %%
show(tightness.tightness(audit))

# %%
show(one_claim.every_claim(audit), only="web")
show(one_claim.printed_claims(audit), only="pdf")

# %%
show(harness.reading_guide(audit))
show(dependencies.dependencies(audit))

# %%
show(steps.every_step(audit), only="pdf")
show(steps.definitions(audit))
show(steps.the_papers_numbers(audit), only="pdf")
show(steps.proofs(audit), only="pdf")

# %%
show(formal.formal_statements(audit))
show(harness.survivors(audit))
show(harness.colophon(audit))
