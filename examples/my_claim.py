from dcusum.verification.api import CUSUMS, DISCRETE_TIME, at_least, claim, exp


@claim(
    "lorden-bound",
    at="Lorden's bound",
    title="CUSUM's false-alarm period is at least exp(ν)",
    statement=r"$$\mathsf{E}_\infty[S]\ge e^{\nu}$$",
    hypotheses=[DISCRETE_TIME],
    over=CUSUMS,
)
def lorden_bound(setting):
    rule = setting.cusum
    yield at_least(rule.false_alarm_period(), exp(rule.threshold))
