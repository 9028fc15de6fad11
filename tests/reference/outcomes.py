"""Three-valued outcomes: missing data neither convicts nor acquits."""


def outcome(*, surely, possibly):
    if surely:
        return "pass"
    return "inconclusive" if possibly else "fail"


def all_of(outcomes):
    return outcome(surely=set(outcomes) <= {"pass"}, possibly="fail" not in outcomes)
