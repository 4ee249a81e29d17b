import json
import re
from importlib import resources

import pytest

from gradeline.daemon.job.settings.combined import combine
from gradeline.daemon.job.settings.file import read_settings
from gradeline.daemon.job.settings.library import LIBRARY, data_file, presets
from gradeline.daemon.job.settings.mistakes import SettingsError
from gradeline.formats.errors import InputError
from gradeline.formats.units import METRE
from support import SAMPLE, SETTINGS, result, small_job, table, write


def settings(*texts, alignment="Line"):
    files = []
    for text in texts:
        data = text if isinstance(text, bytes) else text.encode()
        files.append(read_settings(data, "gradeline.toml", files[-1].unit if files else METRE))
    return combine(files, alignment)


@pytest.mark.parametrize("text", ["1.25%", "12.5‰", "1:80", "1 in 80", " 1,25 % "])
def test_grades(text):
    assert settings(f'limits.max_grade = "{text}"')["limits.max_grade"] == pytest.approx(0.0125)


@pytest.mark.parametrize("text", ["min_crest_radius = 5200", "min_crest_k = 52", 'min_crest_radius = "K52"'])
def test_radius_or_k(text):
    assert settings(f"[limits]\n{text}")["limits.min_crest_radius"] == 5200


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings_and_case(encoding):
    assert settings('[Limits]\r\nMAX_GRADE = "12‰"\r\nends = "Ground"'.encode(encoding))["limits.max_grade"] == 0.012


def test_a_nearer_file_and_an_alignment_override_key_by_key():
    far = 'step = 10\n[section]\nwidth = 9\ndepth = 1\n[alignment."line".section]\ndepth = 2'
    found = settings(far, 'units = "ft"\n[section]\nwidth = 10')
    assert [found[key] for key in ("step", "section.width", "section.depth")] == [10, 3.048, 2]
    assert settings(far, alignment="Other")["section.depth"] == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('\n[limits]\nmax_grad = "1%"', 'line 3: "max_grad" is not a setting here. Did you mean "max_grade"?'),
        ('max_grade = "1%"', 'Did you mean "max_grade", under [limits]?'),
        ("[limits]\nstep = 5", 'Did you mean "step", at the top'),
        ("[limit]\nx = 1", 'Did you mean "limits"?'),
        ("[limits]\nmax_grade = 1.2", "line 2: limits.max_grade = 1.2 is ambiguous"),
        ("[limits]\nmax_grade = 1.2%", "line 2, column"),
        ("step = 0", "out of range"),
        ("step = nan", "out of range"),
        ("step = true", "not a number"),
        ('objective = "time"', 'Use "cost" or "volume"'),
        ('standard = "genric"', 'Did you mean "generic"?'),
        ("[limits]\nmin_sag_k = 5\nmin_sag_radius = 500", "set the same thing"),
        ("[control]\nmin = 1", "[[control]]"),
        ("[[control]]\nmin = 1\n[[control]]\nmin = 1\nstaton = 4", 'line 5: "staton"'),
        ('[alignment."B"]\nstpe = 1', 'Did you mean "step"?'),
    ],
)
def test_faults_name_the_place_and_the_mend(text, message):
    with pytest.raises(SettingsError) as caught:
        settings(text)
    assert str(caught.value).startswith("gradeline.toml")
    assert message in str(caught.value)


def test_every_line_of_the_starter_file_works():
    starter = (resources.files("gradeline.daemon.job.settings") / "starter.toml").read_text(encoding="utf-8")
    found = settings(re.sub(r"(?m)^# (?=\w+ = |\[)", "", starter))
    assert (found["limits.max_grade"], found["prices.borrow"]) == (0.012, 9)


def test_wrong_settings_end_with_2_and_stop_only_their_folder(tmp_path, gradeline):
    outputs = small_job(tmp_path / "a", "stpe = 3")
    status, _ = gradeline("run", write(tmp_path, {"b/ground.csv": table()}))
    assert status == 2
    assert 'Did you mean "step"?' in (outputs / "PROBLEM.txt").read_text(encoding="utf-8")
    assert result(tmp_path / "b/ground.csv.gradeline/ground")["pvis"]


def test_settings_above_the_folder_apply(tmp_path, gradeline):
    write(tmp_path, {"gradeline.toml": SETTINGS.replace("1.5%", "0%"), "a/ground.csv": table()})
    assert gradeline("run", tmp_path / "a")[0] == 0
    assert len(result(tmp_path / "a/ground.csv.gradeline/ground")["pvis"]) == 2


@pytest.mark.parametrize(
    ("more", "status", "message"),
    [
        ("[[control]]\nstation = 1200\nmin = 1", 2, "runs from 0+000 to 1+000"),
        ("[[control]]\nstation = 200", 2, "is not complete"),
        ("[prices]\nborrow = 9", 2, "must be set too"),
        ('ends = "design"', 1, "no usable profile"),
        ('[alignment."Lien"]\nstep = 5', 0, 'matches no alignment, and was not used. Did you mean "Line"?'),
    ],
)
def test_settings_that_do_not_fit_the_job(tmp_path, gradeline, more, status, message):
    small_job(tmp_path, SETTINGS + more)
    found, printed = gradeline("run", tmp_path)
    assert (found, message in printed) == (status, True)


@pytest.mark.parametrize(
    ("text", "per_cubic_metre"),
    [
        ('units = "ft"\nprices.waste = "27 per yd3"', 1 / 0.3048**3),
        ('prices.waste = "27/CY"', 1 / 0.3048**3),
        ('units = "ft"\nprices.waste = "6 per m³"', 6),
    ],
)
def test_a_price_may_name_its_unit(text, per_cubic_metre):
    assert settings(text)["prices.waste"] == pytest.approx(per_cubic_metre)


@pytest.mark.parametrize(
    ("text", "mend"),
    [
        ("[price]\nborrow = 9", '"prices"'),
        ('[section]\nfill_slope = "1:2"', "horizontal for one vertical"),
        ("[limits]\n[section]\n[limits]", "under the first [limits]"),
        ('prices.waste = "4 a ton"', "per yd3"),
    ],
)
def test_a_newcomer_is_told_the_mend(text, mend):
    with pytest.raises(SettingsError) as caught:
        settings(text)
    assert mend in caught.value.mend


@pytest.mark.parametrize(
    "page", ["tutorial", "settings", "method", "workspace", "cross-sections", "junctions", "design-rules", "plan"]
)
def test_the_settings_in_the_manual_are_read(page):
    text = (SAMPLE.with_name("docs") / f"{page}.md").read_text(encoding="utf-8")
    blocks = re.findall(r"```toml\n(.*?)```", text, re.DOTALL)
    assert blocks and all(list(settings(block).listing()) for block in blocks)


def mistakes_in(text):
    """Each mistake that is reported, with its place, cause and mend."""
    with pytest.raises(SettingsError) as caught:
        settings(text)
    return re.split(r" \(\d+\) ", caught.value.cause)[1:]


# Each line, and a part of the message for its mistake.
FAULTY_LINES = [
    ('units = "yards"', 'Use "m"'),
    ("stpe = 3", 'Did you mean "step"?'),
    ('[alignment."B".limits]', None),
    ("max_grade = 2", "is ambiguous"),
    ("[limits]", None),
    ("max_grade = 1.2", "is ambiguous"),
    ("min_sag_k = 5", None),
    ("min_sag_radius = 500", "set the same thing"),
    ("max_grade_change = 1.2%", "not valid TOML"),
    ('ends = "free"', None),
    ('ends = "ground"', "Cannot overwrite"),
    ("[viaduct]", None),
    ("abutment = 5", None),
    ('min_length = "x"', "is not a number"),
    ("[tunnel]", None),
    ('min_length = "y"', "is not a number"),
    ("[limits]", "is there twice"),
    ("max_cutt = 4", 'Did you mean "max_cut"?'),
    ("[section", "not valid TOML"),
    ("width = 8", None),
    ("[[control]]", None),
    ("station = 5", None),
    ("[[control]]", None),
    ('station = "x"', "is not a station"),
    ("[ground]", None),
    ('surfaces = ["a",', None),
    ('    "b" "c"]', "not valid TOML"),
    ("max_gap = -1", "out of range"),
    ("[soil.clay]", None),
    ("bulking = 90", "out of range"),
    ('[[scenario."Wide".zone]]', None),
    ("widht = 9", 'Did you mean "width"?'),
]


def test_every_mistake_is_reported_with_its_line():
    found = mistakes_in("\n".join(line for line, _ in FAULTY_LINES))
    expected = [(number, words) for number, (_, words) in enumerate(FAULTY_LINES, 1) if words]
    assert [int(re.match(r"line (\d+)", mistake)[1]) for mistake in found] == [number for number, _ in expected]
    assert all(words in mistake for mistake, (_, words) in zip(found, expected, strict=True))


def test_every_mistake_in_an_inline_list_is_reported():
    found = mistakes_in('strata.layers = [{soil = "a", thickness = -1}, {sol = "b"}, {soil = "c", thicknes = 1}]')
    assert [mistake.rpartition(". ")[2] for mistake in found[:2]] == [
        'Did you mean "soil"?',
        'Did you mean "thickness"?',
    ]
    assert len(found) == 3 and "out of range" in found[2]


def test_a_file_that_is_no_toml_at_all_gives_a_message_of_bounded_length():
    assert len(mistakes_in("Dear Sir,\n" * 2000)) == 20


def test_one_run_reports_the_mistakes_of_every_file_in_the_chain(tmp_path, gradeline):
    outputs = small_job(tmp_path / "a", 'standard = "genric"\nstep = 0\n[alignment."Line".dxf]\nunits = "ft"')
    status, _ = gradeline("run", write(tmp_path, {"gradeline.toml": "stpe = 3"}))
    (shown,) = json.loads(gradeline("status", tmp_path, "--json")[1])["jobs"][0]["problems"]
    assert status == 2
    for text in (shown, (outputs / "PROBLEM.txt").read_text(encoding="utf-8")):
        assert '(1) ../gradeline.toml, line 1: "stpe" is not a setting here. Did you mean "step"?' in text
        assert '(2) gradeline.toml, line 1: There is no preset "genric". Did you mean "generic"?' in text
        assert "(3) gradeline.toml, line 2: step = 0 is out of range." in text
        assert "(4) gradeline.toml, line 4: dxf.units cannot be set for one alignment alone." in text


def test_one_run_reports_the_mistakes_that_only_a_job_finds(tmp_path, gradeline):
    small_job(tmp_path, 'standard = "genric"\n[alignment."Line".dxf]\nunits = "ft"\nground = "TIN"')
    status, printed = gradeline("run", tmp_path)
    assert status == 2 and "There are 3 mistakes." in printed


def test_a_folder_with_no_jobs_names_the_file_that_has_the_mistake(tmp_path, gradeline):
    status, printed = gradeline("run", write(tmp_path, {"a/gradeline.toml": "stpe = 1", "a/b/gradeline.toml": ""}))
    assert status == 2 and "a/gradeline.toml, line 1" in printed and "a/b/" not in printed


@pytest.mark.parametrize("name", [*presets(), LIBRARY])
def test_a_preset_can_be_saved_from_powershell(name, gradeline):
    """PowerShell decodes what is printed in the console's code page, and saves it as UTF-16."""
    status, printed = gradeline("presets", name)
    assert status == 0 and printed.isascii()
    for page in ("cp437", "cp850", "cp866"):
        saved = printed.encode("utf-8").decode(page).replace("\n", "\r\n").encode("utf-16")
        assert settings(saved) == settings(data_file(name))


def test_a_preset_s_grades_are_still_shown_in_per_mille():
    assert settings('standard = "rail-europe"').values["limits.max_grade"].text == "12.5‰"


def test_a_range_is_given_in_plain_figures():
    with pytest.raises(InputError, match="from -100,000,000 to 100,000,000"):
        read_settings(b"[[control]]\nstation = 2e9\n", "gradeline.toml", METRE)
