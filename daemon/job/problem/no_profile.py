"""Says why there is no profile, by the user's own names, stations and units."""

import math

from gradeline.daemon.job.problem.limits import NO_PVI_IN
from gradeline.daemon.job.problem.side_rules import CLEAR_OF
from gradeline.formats.errors import InputError
from gradeline.formats.stations import Stationing
from gradeline.formats.wording import Wording, listed
from gradeline.solver.model.constraints import GradeWithin, NoPvi, UnhandledRule
from gradeline.solver.model.results import REMAINDER_OF, Check, Conflict, Culprit, NotFound
from gradeline.solver.model.rule_set import Control, HeldRange, Limit, Requirement
from gradeline.solver.model.structures import Crossing
from gradeline.solver.rules import rule_of

_MOST_BREACHES = 6  # that one message names


def no_profile_error(error: Conflict | NotFound, stationing: Stationing) -> InputError:
    words = Wording(stationing)
    if isinstance(error, Conflict):
        return _conflict(error, words)
    return _not_found(error, words)


def _conflict(error: Conflict, words: Wording) -> InputError:
    culprits = sorted(error.culprits, key=lambda culprit: getattr(culprit.rule, "station", math.inf))
    *levels, last = culprits
    if len(levels) == 2 and all(isinstance(one.rule, Control) for one in levels) and (needed := _grade_needed(last)):
        both = listed([_stated(one.rule, words) for one in levels])
        cause = f"{both} need {100 * needed:.2f}%; {_stated(last.rule, words, 'is')}"
    else:
        start, end = map(words.station, error.stretch)
        rules = listed([_stated(one.rule, words, "of") for one in culprits])
        cause = f"{rules} cannot {'hold' if len(culprits) == 1 else 'hold together'} "
        cause += f"at {start}" if start == end else f"between {start} and {end}"
    mends = "; or ".join(dict.fromkeys(_mend(culprit, words) for culprit in reversed(culprits)))
    return InputError(
        f"No profile exists: {cause}.", f"This conflict needs at least one of these, and perhaps more: {mends}."
    )


def _not_found(error: NotFound, words: Wording) -> InputError:
    broken = error.broken
    cause = "No profile was found, but it is not proved that none exists. The nearest one breaks these: "
    mend = "Ease those rules, or the limits, controls and held ranges near them."
    if all(check.rule.startswith(REMAINDER_OF) for check in broken):
        mend = "That one keeps the other rules. Round more finely, if only in a zone, or ease the rules near it."
    elif error.suspects:
        mend += f" The cause may also be {listed(list(error.suspects))}."
    closed = dict.fromkeys(check.rule for check in broken if check.rule.startswith(NO_PVI_IN))
    mend += "".join(f" Or {_allow_curves(label)}." for label in closed)
    return InputError(f"{cause}{'; '.join(map(words.breach, broken[:_MOST_BREACHES]))}.", mend)


def failed_audit(broken: list[Check], words: Wording) -> InputError:
    cause = f"The profile failed its audit and was not written: {'; '.join(map(words.breach, broken))}."
    return InputError(cause, "This is a fault in Gradeline: please report it with the input and the settings.")


def _grade_needed(culprit: Culprit) -> float | None:
    """The least ruling grade that would end the conflict, if the culprit is a ruling grade."""
    eased = culprit.eased
    return eased.value if isinstance(eased, Limit) and rule_of(eased).adds(GradeWithin) else None


def _value(limit: Limit, words: Wording) -> str:
    match rule_of(limit).unit:
        case "grade":
            return f"{round(100 * limit.value, 4):g}%"
        case "count":
            return f"{limit.value:.0f}"
        case "switch":
            return str(bool(limit.value)).lower()
        case "level":
            return words.level(limit.value)
        case "length" | "radius" | "height":
            return f"{round(limit.value / words.metres, 3):,g} {words.unit}"
        case _:
            raise UnhandledRule(limit.key, "the wording of conflicts")


def _control_level(control: Control, words: Wording) -> str:
    kind = "level" if control.low == control.high else "min" if control.low > -math.inf else "max"
    return f"{kind} {words.level(control.high if kind == 'max' else control.low)}"


def _allowed_marks(crossing: Crossing, words: Wording) -> str:
    low, high = crossing.marks
    return f"at least {words.length(low, 2)}" + (f" and at most {words.length(high, 2)}" if high < math.inf else "")


def _stated(rule: Requirement, words: Wording, verb: str = "of") -> str:
    if isinstance(rule, Control):
        return f"{rule.name} ({_control_level(rule, words)} at {words.station(rule.station)})"
    if isinstance(rule, Crossing):
        return f"{rule.name} (a working mark of {_allowed_marks(rule, words)} at {words.station(rule.station)})"
    if isinstance(rule, HeldRange):
        return f"the profile held in {rule.name} ({words.station(rule.start)} to {words.station(rule.end)})"
    if rule_of(rule).adds(NoPvi) or rule.datum:
        return rule.name
    return f"{rule.name} is {_value(rule, words)}" if verb == "is" else f"{rule.name} ({_value(rule, words)})"


def _allow_curves(label: str) -> str:
    return f"set no_pvi = false in {label.removeprefix(NO_PVI_IN)}, to let it carry a vertical curve"


def _mend(culprit: Culprit, words: Wording) -> str:
    rule, eased = culprit
    if isinstance(eased, Control) and eased.end:
        return 'set ends = "free"'
    if isinstance(eased, Control):
        return f"give {rule.name} {_control_level(eased, words)}"
    if isinstance(eased, Crossing):
        return f"give {rule.name} a type that allows {_allowed_marks(eased, words)}"
    if isinstance(rule, Limit) and rule.name.startswith(NO_PVI_IN):
        return _allow_curves(rule.name)
    if isinstance(rule, Limit) and CLEAR_OF in rule.name:
        return f"move {rule.name.partition(CLEAR_OF)[2]}, steepen the slopes, or give [wall] a price"
    if isinstance(eased, Limit):
        return f"set {rule.name} to {_value(eased, words)}"
    return f"hold less of {rule.name}" if isinstance(rule, HeldRange) else f"change or lift {rule.name}"
