"""Designs past the limits on their text are refused with one short message."""

import pytest
from places import DESIGNS

import planner
from planner.files.designs.source import DesignFile

BULBS = DESIGNS / "light-bulbs.toml"
DIGITS, PARTS, NESTED = "100 digits", "16 dotted parts", "32 deep"


def key(parts, word="a"):
    return ".".join([word] * parts)


VALUES = {
    "5,000 digits": ("9" * 5000, DIGITS),
    "400 digits": ("9" * 400, DIGITS),
    "hexadecimal": ("0x" + "f" * 5000, DIGITS),
    "a key within": (f"{{ {key(50_000)} = 1 }}", PARTS),
    "200 lists": ("[" * 200 + "]" * 200, NESTED),
    "5,000 lists": ("[" * 5000 + "]" * 5000, NESTED),
}
FILES = {
    **{name: (f"title = {value}", words) for name, (value, words) in VALUES.items()},
    "2,000 parts": (f"{key(2000)} = 1", PARTS),
    "50,000 parts": (f"{key(50_000)} = 1", PARTS),
    "a header": (f"[{key(50_000, ' a ')}]", PARTS),
    "quoted parts": (key(50_000, "'#'") + " = 1", PARTS),
    "after a text": (f'title = """a\\"""""\n{key(50_000)} = 1', PARTS),
    "a swept key": (f'[sweep]\n"model.values.{key(2000)}" = [1]', PARTS),
    "a long name": ("a" * 100_000 + " = 1", "1,000 characters"),
    "a large file": ("#" * 5_000_001, "5 MB"),
}


def refused(run, words):
    [message] = run.err.splitlines()
    return run.code == 2 and words in message and len(message) < 300


@pytest.mark.parametrize("name", FILES)
def test_in_a_file(cli, tmp_path, name):
    text, words = FILES[name]
    (tmp_path / "d.toml").write_text(text)
    assert refused(cli("design", tmp_path / "d.toml"), words)


@pytest.mark.parametrize("option", ["--set", "--vary"])
@pytest.mark.parametrize("name", [*VALUES, 2000, 50_000])
def test_in_an_option(cli, option, name):
    setting, words = f"model.values.{key(name)}=1" if name not in VALUES else "", PARTS
    if name in VALUES:
        setting, words = f"test.units={VALUES[name][0]}", VALUES[name][1]
    assert refused(cli("sweep", BULBS, option, setting), words)


def test_from_python():
    endless = {}
    endless["model"] = endless
    with pytest.raises(planner.InputError, match=NESTED):
        planner.design(endless)
    with pytest.raises(planner.InputError, match=DIGITS):
        planner.design(BULBS, overrides={"test.units": 10**5000})


def test_dots_in_text_comments_and_numbers_are_no_key(tmp_path):
    dots = key(40)
    (tmp_path / "d.toml").write_text(
        f"# {dots}\na = \"\\\"{dots}\"\nb = '''\n'{dots}'''\n"
        f"c = [{'1.5, ' * 40}]\n{key(16, 'd')} = 1"
    )
    keys = DesignFile.read(tmp_path / "d.toml").keys
    assert (keys["a"], keys["b"], keys["c"]) == (f'"{dots}', f"'{dots}", [1.5] * 40)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"lab": {"forbidden": [{"a": 1}] * 101}}, "101 corners in lab.forbidden"),
        ({"mission": [{"stress": 1, "time": 1}] * 1001}, "1,001 parts of a"),
    ],
)
def test_long_lists(keys, words):
    with pytest.raises(planner.InputError, match=words):
        planner.design(DesignFile.read(BULBS).keys | keys)


def test_a_category_with_too_many_levels():
    table = {"time": range(1, 5001), "lot": [f"L{n}" for n in range(5000)]}
    with pytest.raises(planner.InputError, match="'lot' has 5,000 levels"):
        planner.fit(table, "weibull", stress="lot:category:L0")
