import random
from importlib import import_module

import pytest

from borga.cli import _full_parser, _quick_parser
from borga.cli._main import _TOOLS
from borga.cli._methods import command_for
from borga.feeding._registry import BUILT_IN
from tests.released.interface import flags

VALUES = ["1", "0", "08", "0.5", "1e3", "1_0", "inf", "-2", "-", "", " ", "none", "NULL", "cdp"]
VALUES += ["big", "BIG", "ibm", "fk", "a,b", "a b", "[1]", " {}", "0:1500", "~/x.sgy", "true", "--"]


def command_named(name):
    if name in BUILT_IN:
        return command_for(BUILT_IN[name])
    return getattr(import_module(f"borga.cli.{_TOOLS[name][0]}"), name)


def arguments(call):
    return repr((call.args, sorted(call.keywords.items())))


@pytest.mark.parametrize("name", [*_TOOLS, "agc", "nmo", "whiten", "stack", "residual-statics"])
def test_what_the_quick_parser_takes_it_reads_as_cyclopts_does(name):
    rng, command, known, compared = random.Random(1), command_named(name), flags(name), set()
    for _ in range(3000):
        words = rng.choices(["a.sgy", "b.su", "c", "-"], k=rng.randrange(4))
        for flag in rng.choices(known, k=rng.randrange(3)):
            words += [flag, *rng.choices(VALUES, k=rng.choice([0, 1, 1, 2]))]
        kind = frozenset(word for word in words if word.startswith("-"))
        if (
            kind not in compared
            and len(compared) < 20
            and (quick := _quick_parser.parse(command, words))
        ):
            full = _full_parser.parse(name, command, words)
            assert not isinstance(full, str), words
            assert arguments(quick) == arguments(full), words
            compared.add(kind)
    assert len(compared) > 1
