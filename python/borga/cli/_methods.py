"""Makes a method's command from its signature and docstring."""

import inspect
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter, default_name_transform

from borga._spelling import plain
from borga.cli import _flags
from borga.cli._processing import process, run
from borga.data import WORDS, Band, Mute, Picks, Shifts
from borga.feeding._feeds import HEADER_ARGUMENTS
from borga.feeding._options import NUMBERS, PAIR, Option, options_of
from borga.feeding._registry import Method
from borga.flow.spec._parsing import keys_of

_SECTION = re.compile(r"^\w[\w ]*\n-{3,}\n", re.MULTILINE)
_ENTRY = re.compile(r"^(\w[\w, ]*)\n((?: +.*\n?)+)", re.MULTILINE)
_BAND_HELP = "Here: 8 70, or with time:frequency pairs, 8 0.5:70,2:45."
_MUTE_HELP = "Here: a time, offset:time pairs such as 0:0.1,2000:1.2, or a table."
_PICKS_HELP = (
    "Here: a number, time:value pairs such as 0:1500,2:2400, or a file whose rows are "
    "`time value` or `cdp time value`. Seismic Unix's and HANDVEL files will do too."
)


def command_for(method: Method) -> Callable[..., None]:
    """A function whose signature and docstring tell cyclopts the whole command."""
    options = options_of(method)
    keys = {name: key for key, name in keys_of(method).items()}

    def command(source: list[Path], target: Path, /, **given: Any) -> None:
        flags = [given.pop(name, shared.default) for name, shared in _shared().items()]
        for name, value in given.items():
            if name in options and value is not None:
                given[name] = _from_text(options[name], value)
        for name in (name for name in ("save_terms", "save_table") if name not in options):
            if given.get(name):
                given[name] = given[name].absolute()
        step = {"method": method.name} | {
            keys.get(name, name): value for name, value in given.items()
        }
        process([step], source, target, *flags)

    description, helps = _documentation(method)
    files = [
        inspect.Parameter(name, inspect.Parameter.POSITIONAL_ONLY, annotation=annotation)
        for name, annotation in (("input_file", _flags.Input), ("output_file", _flags.Output))
    ]
    flags = [_option_flag(option, helps.get(name, "")) for name, option in options.items()]
    signature = inspect.Signature([*files, *flags, *_word_flags(method), *_shared().values()])
    command.__dict__["__signature__"] = signature
    command.__annotations__ = {name: each.annotation for name, each in signature.parameters.items()}
    command.__doc__ = description
    return command


def respelled(words: list[str], method: Method) -> list[str]:
    """Let lists be parted by commas or by spaces, as in `--band 8,60` and `--by iline xline`."""
    kinds = {plain(name): option.kind for name, option in options_of(method).items()}
    # Cyclopts calls a user's argument `Q` --q, but the user's own spelling works too.
    aliases = {
        f"--{name.replace('_', '-')}": f"--{default_name_transform(name)}"
        for name in options_of(method)
    }
    result: list[str] = []
    for word in words:
        earlier, last = (plain(each) if each[:2] == "--" else "" for each in ["", "", *result][-2:])
        if kinds.get(last) in (PAIR, Band) and ":" not in word:
            result += filter(None, word.split(","))
        elif (kinds.get(earlier) == NUMBERS and re.fullmatch(r"[\d.,]+", word)) or (
            earlier in ("by", *method.keyed) and word in WORDS and not Path(word).exists()
        ):
            result[-1] += f",{word}"
        else:
            result.append(aliases.get(word, word))
    return result


def _shared() -> dict[str, inspect.Parameter]:
    parameters = inspect.signature(run).parameters
    return {name: each for name, each in parameters.items() if each.kind is each.KEYWORD_ONLY}


def _documentation(method: Method) -> tuple[str, dict[str, str]]:
    """The text before the docstring's sections, and the help of each parameter."""
    functions = [method.function, *([method.finds.find] if method.finds else [])]
    texts = [inspect.getdoc(each) or "" for each in functions]
    description = "\n\n".join(_SECTION.split(text)[0].strip() for text in texts)
    parts = (_SECTION.split(text.partition("Parameters\n----------\n")[2])[0] for text in texts)
    section = "\n".join(parts)
    helps = {
        name.strip(): " ".join(words.split())
        for names, words in _ENTRY.findall(section)
        for name in names.split(",")
    }
    fixed = (HEADER_ARGUMENTS[name] for name in method.fed if name not in method.keyed)
    if used := [argument.usual for argument in fixed if argument.usual]:
        description += f"\n\nHeader words used: {'; '.join(used)}."
    return description, helps


def _flag(name: str, kind: Any, default: Any, **settings: Any) -> inspect.Parameter:
    annotation = Annotated[kind, Parameter(group=_flags.METHOD, **settings)]
    keyword = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, keyword, default=default, annotation=annotation)


def _option_flag(option: Option, text: str) -> inspect.Parameter:
    kind, settings = option.kind, dict[str, Any]()
    if kind == Picks:
        kind, text = str, f"{text} {_PICKS_HELP}"
    if kind in (Mute, Shifts):
        kind, text = str, f"{text} {_MUTE_HELP}" if kind == Mute else text
        settings["allow_leading_hyphen"] = True
    if kind == Band:
        kind, text = tuple[str, str], f"{text} {_BAND_HELP}"
    if kind == NUMBERS:
        kind, text = str, f"{text} Join them with commas."
    if kind is bool and option.default is False:
        settings["negative"] = ()
    return _flag(
        option.name, kind | None if option.optional else kind, option.default, help=text, **settings
    )


def _word_flags(method: Method) -> Iterator[inspect.Parameter]:
    if method.scope == "gather" or (method.finds and method.by):
        text = (
            "Header words that are the same throughout a gather, joined by commas. The file need "
            f"not be sorted by them. By default, {','.join(method.by)}."
        )
        yield _flag("by", list[str] | None, None, help=text)
    if method.scope == "section":
        text = (
            "Header words that are the same throughout each line or gather, joined by commas. By "
            "default the headers tell whether the file holds a cube, a line or gathers."
        )
        yield _flag("by", list[str] | None, None, help=text)
    for key in method.keyed:
        argument = HEADER_ARGUMENTS[key]
        text = f"Header words that tell {argument.meaning}. By default, {argument.usual}."
        yield _flag(key, list[str] | None, None, help=text)
    if method.passes:
        text = "Apply the terms in this file, instead of finding them."
        yield _flag("terms", Path | None, None, help=text)
        yield _flag("save_terms", Path | None, None, help="Keep the terms in this .npz file.")
    if method.finds and method.finds.apply:
        text = "Apply this table, which you may have edited, instead of finding one."
        yield _flag("table", Path | None, None, help=text)
    if method.finds:
        text = "Where to write the table. By default beside OUT or, if that ends in .csv, as OUT."
        yield _flag("save_table", Path | None, None, help=text)


def _from_text(option: Option, value: Any) -> Any:
    """What is not a number is left as text, for the option to refuse."""
    if option.kind == NUMBERS:
        return [_picks(word) for word in value.split(",") if word]
    if option.kind == Band:
        return [_picks(word) for word in value]
    return _picks(value) if option.kind in (Picks, Mute, Shifts) else value


def _picks(text: str) -> Any:
    """A number, a list of pairs or, failing those, a path."""
    try:
        if ":" not in text:
            return float(text)
        return [[float(number) for number in pair.split(":")] for pair in text.split(",")]
    except ValueError:
        if re.match(r"[-+\d.]+:", text) and not Path(text).exists():
            raise ValueError(
                f"cannot read the picks {text!r}; write them as 0:1500,2:2400"
            ) from None
        return text
