# %% [markdown]
# This notebook lays out `results.json`. It computes no result: `dcusum audit` does that.

# %% tags=["parameters"]
results_file = "results.json"

# %%
from dcusum.reports.audit_view import Audit
from dcusum.reports.render.display import show
from dcusum.reports.sections import claims, findings, harness, overview

audit = Audit.read(results_file)
show(findings.findings(audit))

# %%
show(overview.reading_guide(audit))
show(overview.verdict_summary(audit))

# %%
show(overview.dependencies(audit))

# %%
show(claims.main_results(audit))

# %%
show(claims.other_claims(audit))

# %%
show(claims.errata(audit))

# %%
show(claims.every_step(audit))

# %%
show(harness.harness_tests(audit))

# %%
show(claims.repairs(audit))

# %%
show(harness.cases(audit))
show(harness.colophon(audit))
