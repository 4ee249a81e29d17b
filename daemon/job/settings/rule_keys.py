"""The settings keys of the solver's rules, from what each rule declares."""

import math
from typing import Any, NamedTuple

from gradeline.daemon.job.settings import values
from gradeline.daemon.job.settings.values import SettingKey, length_key
from gradeline.formats.errors import InputError
from gradeline.formats.units import Unit
from gradeline.solver.model.constraints import (
    CurveOptionalUpTo,
    GradeAtEnd,
    MeanGradeAtMost,
    SteepRunAtMost,
    UnhandledRule,
)
from gradeline.solver.model.rule import Rule, RuleUnit, Sense

_ROUND_OFF = 1e-12
_FINEST_GRADE, _COARSEST_GRADE = 1e-5 - _ROUND_OFF, 1e-2 + _ROUND_OFF  # of a step under [rounding]


class _Form(NamedTuple):
    """How a value is written, and what its parser makes of "none"."""

    key: SettingKey
    lifted: object


def _a_count(value: Any, unit: Unit) -> float:
    if values.is_none(value):
        return math.inf
    return values.a_whole_number(value, 0, 1_000_000, 'Give one, or "none" for no limit.')


def _is_grade_and_length(pair: Any) -> bool:
    return isinstance(pair, list) and len(pair) == 2 and not isinstance(pair[1], str)


def _grades_and_lengths(value: Any, unit: Unit) -> tuple[tuple[float, float], ...]:
    if values.is_none(value):
        return ()
    if not isinstance(value, list) or not all(map(_is_grade_and_length, value)):
        raise InputError(
            "is not a list of pairs.", 'Write each grade and then its length, like [["4%", 900], ["5%", 700]].'
        )
    pairs = ((values.a_grade(grade, unit), values.a_length(1, 1e7)(length, unit)) for grade, length in value)
    return tuple(pair for pair in pairs if pair[0] < math.inf)


def _a_step(value: Any, unit: Unit) -> float:
    is_off = values.is_none(value) or (value == 0 and not isinstance(value, bool))
    return 0.0 if is_off else values.a_length(0.01, 1000)(value, unit)


def _a_grade_step(value: Any, unit: Unit) -> float:
    step = values.a_least_grade(value, unit)
    if step and not _FINEST_GRADE <= step <= _COARSEST_GRADE:
        raise InputError("is out of range.", 'Give a step from "0.001%" to "1%", or "none".')
    return step


# The keys under [rounding]. In a zone, and as a rule, each has ROUND before it.
ROUNDING = {
    "station": SettingKey(_a_step, is_length=True),
    "curve_length": SettingKey(_a_step, is_length=True),
    "grade": SettingKey(_a_grade_step),
}
ROUND = "round_"
PARAMETER = length_key(0.01, 10)  # a height of an eye, an object or a headlight

_LEVEL = _Form(SettingKey(values.a_level_or_none, is_length=True), None)
# The "none" of a permission is one of zero, which can matter within a zone.
_PERMISSION = _Form(SettingKey(values.a_least_grade), None)
_FORMS: dict[tuple[RuleUnit, Sense], _Form] = {
    ("grade", "at most"): _Form(SettingKey(values.a_grade), math.inf),
    ("grade", "at least"): _Form(SettingKey(values.a_least_grade), 0),
    ("grade", "exactly"): _Form(SettingKey(values.a_signed_grade), "none"),
    ("length", "at least"): _Form(SettingKey(values.a_least_length, is_length=True), 0),
    ("radius", "at least"): _Form(SettingKey(values.a_radius, is_length=True), 0),
    ("level", "at least"): _LEVEL,
    ("level", "at most"): _LEVEL,
    ("height", "at least"): _LEVEL,
    ("height", "at most"): _LEVEL,
    ("count", "at most"): _Form(SettingKey(_a_count), math.inf),
    ("switch", "at least"): _Form(SettingKey(values.a_switch), False),
}
_PAIRS = _Form(SettingKey(_grades_and_lengths), ())  # Each pair is a limit of its own.


def _form(rule: Rule) -> _Form:
    if is_paired(rule):
        return _PAIRS
    if (rule.unit, rule.sense) not in _FORMS:
        raise UnhandledRule(rule.key, f'the settings, which cannot read a {rule.unit} that is "{rule.sense}"')
    return _PERMISSION if rule.adds(CurveOptionalUpTo) else _FORMS[rule.unit, rule.sense]


def key_of(rule: Rule) -> SettingKey:
    return _form(rule).key._replace(default="none" if rule.always_listed else None)


def is_lifted(rule: Rule, value: object) -> bool:
    """Whether this value, as parsed, means that there is no limit."""
    return value == _form(rule).lifted


def is_zonal(rule: Rule) -> bool:
    """Whether it is set over ranges: for the whole line, or for a zone."""
    return rule.has_setting and not rule.adds(GradeAtEnd)


def is_paired(rule: Rule) -> bool:
    """Whether it is written as a list of grades, each with a length."""
    return rule.adds(SteepRunAtMost, MeanGradeAtMost)
