import codecs
import contextlib
import random
import re

import pytest

from dcusum.analysis import InputError
from dcusum.cli.inputs.study_file import read_study
from dcusum.verification.language.cases import Case, SensorCase
from dcusum.verification.running import catalogue

CLEAN = """\
title = "Réseau à bas débit"
claims = ["lemma-4", "theorem-2"]

[[case]]
before = "norm(0,1)"
after = "norm(0.5,1)"
sensors = [2, 5]
period = 6.5
bits = [1, 2]
false_alarm_period = [1e3, 2500.5]

[[case]]
threshold = 9
thresholds = { lower = 8, upper = 0.5 }

[[case.sensor]]
sensors = 2

[[case.sensor]]
before = "gamma(2)"
after = "gamma(3)"
"""


@pytest.fixture
def read(tmp_path):
    def read_text_or_bytes(content):
        path = tmp_path / "study.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_study(path, catalogue.load())

    return read_text_or_bytes


def test_lists_make_a_grid_and_sensor_tables_make_a_network(read):
    study = read(CLEAN)
    assert (study.title, study.claims) == ("Réseau à bas débit", ("lemma-4", "theorem-2"))
    assert len(study.cases) == 9
    sensor = SensorCase(after="norm(0.5,1)", period=6.5, levels=2)
    assert study.cases[7] == Case((sensor,) * 5, false_alarm_period=2500.5)
    normal = SensorCase(thresholds=(8, 0.5))
    gamma = SensorCase("gamma(2)", "gamma(3)", thresholds=(8, 0.5))
    assert study.cases[8] == Case((normal, normal, gamma), threshold=9)


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + CLEAN.encode(),
        CLEAN.encode("utf-16"),
        CLEAN.replace(" = ", "\u00a0=\u00a0"),
        CLEAN.replace('"norm(0.5,1)"', "“norm(0.5,1)”"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", " \u00a0\n\n\t"),
        CLEAN.replace(" = ", "\t=\t"),
        "My study of December\n\n" + CLEAN,
        CLEAN.replace("period =", "Period =").replace("lower", "LOWER").replace("norm", "Norm"),
        CLEAN.replace("[[case]]", "[[ Case ]]", 1).replace("false_alarm_", "false-alarm-"),
        CLEAN.replace("6.5", "6,5").replace("1e3, 2500.5", "1e3; 2500,5"),
        CLEAN.replace("norm(0.5,1)", " norm(0,5; 1) "),
    ],
)
def test_a_file_as_people_save_it_reads_like_the_clean_one(read, content):
    assert read(content) == read(CLEAN)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "period = 6.5",
            "peroid = 6.5",
            "line 8: 'peroid' is not a key here; did you mean 'period'",
        ),
        ("lower", "lowr", "line 14: 'lowr'.*'lower'"),
        ("sensors = 2", "sensor_count = 2", "line 17: .*'sensors'"),
        ("title", "titel", "line 1: .*'title'"),
        ("period = 6.5", "period = 1", "line 8: period is 1"),
        ("period = 6.5", "period = 6,500", "line 8: 6,500 has two readings"),
        ("period = 6.5", "period = 6.5\nPeriod = 3", "given twice"),
        ("period = 6.5", 'period = "6.5"', "line 8: .* drop the quotes"),
        ("upper = 0.5", "upper = '0.5'", "line 14: upper .* drop the quotes"),
        ("period = 6.5", "period 6.5", "not valid TOML.*line 8"),
        ("threshold = 9", "threshold = nan", "line 13: threshold is nan"),
        ("threshold = 9", "threshold = 9\nfalse_alarm_period = 50", "both given"),
        ("upper = 0.5", "upper = -1", "line 14: upper is -1"),
        ("{ lower = 8, upper = 0.5 }", "[8, 0.5]", "line 14: thresholds needs both ends"),
        ("bits = [1, 2]", "bits = []", "line 9: bits is an empty list"),
        ("bits = [1, 2]", "bits = 40", "line 9: .* from 1 to 11"),
        ("sensors = [2, 5]", "sensors = 1000000", "line 7: .* from 1 to 10000"),
        ("sensors = [2, 5]", f"sensors = {list(range(1, 3000))}", "over 10,000 cases"),
        ("norm(0.5,1)", "norm(0,1)", "line 6: "),
        ("norm(0.5,1)", "__import__('os')", "line 6: "),
        ('before = "norm(0,1)"\n', "", "line 4: only one of before and after"),
        ("sensors = 2", "drift = 1", "mixes continuous and discrete"),
        ("lemma-4", "lema-4", "line 2: .*did you mean 'lemma-4'"),
    ],
)
def test_a_fault_is_traced_to_its_line(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(CLEAN.replace(old, new, 1))


def test_a_file_with_no_case_or_too_large_is_refused(read):
    with pytest.raises(InputError, match="has no case"):
        read('title = "Nothing"')
    with pytest.raises(InputError, match=r"study\.toml"):
        read(CLEAN + "#" * 1_000_000)


def test_a_guessed_encoding_is_named(read, capsys):
    read(CLEAN)
    assert not capsys.readouterr().err
    read(CLEAN.replace("Réseau à bas débit", "Склад").encode("cp1251"))
    assert "Windows-1252 is assumed" in capsys.readouterr().err


# Each of these took minutes or more when some pattern or tomllib was quadratic in its length.
LONG = {
    "dotted key": "a." * 200_000 + "a = 1",
    "quoted parts": '"a".' * 100_000 + "a = 1",
    "dotted table": "[" + "a." * 200_000 + "a]",
    "inline table": "x = {" + "a . " * 100_000 + "a = 1}",
    "behind a false string": '# """\n' + "a." * 200_000 + "a = 1",
    "one word": "a" * 400_000 + " = 1",
    "quoted word": '"' + "a" * 400_000 + '" = 1',
    "spaces": "[" + " " * 400_000 + "!",
    "escapes": 'x = "' + "\\\\" * 200_000,
    "escaped quotes": 'x = "' + '\\"' * 200_000,
    "nesting": "x = " + "[" * 400_000,
    "digits": "levels = 0x" + "f" * 400_000,
    "laws": "after = [" + '"norm(1,1)",' * 30_000 + "]",
}


@pytest.mark.parametrize("kind", LONG)
def test_a_very_long_line_is_refused_in_few_words(read, kind):
    with pytest.raises(InputError) as refusal:
        read(f"[[case]]\n{LONG[kind]}\n")
    assert len(str(refusal.value)) < 500


def test_dots_in_text_are_no_key(read):
    dots = "a." * 50
    study = read(f'{dots}\ntitle = """{dots}\n{dots}""" # {dots}\n[[case]]\nperiod = 3\n')
    assert study.title == f"{dots}\n{dots}"


PIECES = [
    *"[]{}=,.;#\"'\\\n\t\0 -“",
    *["[[case]]", "[case]", "[[case.sensor]]", "\ndrift = ", "\nlevels = ", "\nclaims = ", '"""'],
]
VALUES = [
    *["0", "-1", "1e308", "1e-320", "inf", "nan", "true", "9" * 400, "1979-05-27", "07:32:00"],
    *[
        "[]",
        "[[]]",
        "{}",
        "[{}]",
        "{ a = 1 }",
        '""',
        '"*"',
        '"["',
        "[1, 'a']",
        "{ lower = [], upper = {} }",
    ],
]


def mutated(rng):
    words = re.findall(r'"[^"]*"|[\w.]+|[\s\S]', CLEAN)
    for _ in range(rng.randint(1, 3)):
        place = rng.randrange(len(words))
        words[place : place + rng.randint(0, 2)] = [
            rng.choice([PIECES, VALUES, words][rng.randrange(3)])
        ]
    lines = "".join(words).split("\n")
    if rng.random() < 0.5:
        place = rng.randrange(len(lines))
        key = rng.choice([lines[place].partition("=")[0], "drift", "sensor", "case", "levels"])
        lines = CLEAN.split("\n")
        lines[place : place + 1] = [f"{key} = {rng.choice(VALUES)}"]
    return "\n".join(lines)


def test_a_damaged_study_is_read_or_is_an_input_error(read):
    rng, accepted = random.Random(0), 0
    for _ in range(300):
        with contextlib.suppress(InputError):
            accepted += bool(read(mutated(rng)).cases)
    assert 0 < accepted < 150
