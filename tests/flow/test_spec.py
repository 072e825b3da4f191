from pathlib import Path

import pytest

import borga
from borga.flow import parse_flow

FLOW = """\
# Café line
[[step]]
method = "denoise-cmp"
by = "fldr"
variant = "largest-error"

[[step]]
method = "whiten"
band = [8, 70]
preserve_amplitude = true
taper = "none"
"""
STEPS = [
    "denoise-cmp by=fldr method=largest-error",
    "whiten band=8,70 taper=none preserve_amplitude=true",
]


@pytest.fixture
def parse(tmp_path):
    def steps(content):
        path = tmp_path / "flow.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return [str(step) for step in parse_flow(path, tmp_path)]

    return steps


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends_give_the_same_flow(parse, encoding, line_end):
    assert parse(FLOW.replace("\n", line_end).encode(encoding)) == STEPS


@pytest.mark.parametrize(
    "text",
    [
        FLOW.upper(),
        FLOW.replace("[[step]]", "[[Step]]", 1).replace("true", "True"),
        FLOW.replace("_", "-"),
        FLOW.replace("-", "_"),
        FLOW.replace('"fldr"', "\u201cFieldRecord\u201d").replace(" = ", "\u00a0=\u00a0"),
    ],
    ids=["capitals", "mixed case", "hyphens", "underscores", "word processor"],
)
def test_spellings_give_the_same_flow(parse, text):
    assert parse(text) == STEPS


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"whiten"', '"whitten"', "step 2: there is no method 'whitten'; did you mean 'whiten'"),
        ("band", "bnad", r"step 2 \(whiten\): 'bnad'.*did you mean 'band'"),
        ('method = "whiten"', 'mehtod = "whiten"', "step 2: 'mehtod'.*did you mean 'method'"),
        ('"fldr"', '"fdlr"', r"step 1 \(denoise-cmp\): by: .*did you mean 'fldr'"),
        ("largest-error", "robsut", "did you mean 'robust'"),
        (FLOW[FLOW.index('"whiten"') :], '"nmo"', "step 2.*needs a value for velocity"),
        ("[8, 70]", "[8]", r"band=\[8\] must be two numbers"),
        ("true", "1", "must be true or false"),
        ("taper", "by", "only methods that work on gathers"),
        ("taper", "threads", "whole run"),
        ("taper", "Band", "given twice"),
        ('"whiten"', "whiten", "not valid TOML.*line 8.*quotes"),
        ('variant = "', 'method = "', "line 5.*variant"),
        ("# Café line", "dt = 4", r"'dt' is outside any \[\[step\]\]"),
        (FLOW, "", "no steps"),
    ],
)
def test_a_mistake_names_its_file_its_step_and_the_remedy(parse, old, new, message):
    with pytest.raises(ValueError, match=f"flow.toml: .*{message}"):
        parse(FLOW.replace(old, new))


def test_a_data_file_in_place_of_the_flow_is_named(source, target):
    with pytest.raises(ValueError, match="is not text, so it cannot be a flow"):
        borga.run(source, source, target)


def test_the_flow_is_checked_before_the_input_is_opened(target):
    with pytest.raises(ValueError, match="step 2"):
        borga.run([{"method": "agc"}, {"method": "gac"}], Path("absent.sgy"), target)


def test_a_late_steps_values_are_checked_before_any_file_is_made(source, target):
    steps = [{"method": "stack"}, {"method": "whiten", "band": (8, 200)}]
    with pytest.raises(ValueError, match=r"step 2 \(whiten\): band.*Nyquist"):
        borga.run(steps, source, target)
    assert list(source.parent.iterdir()) == [source]
