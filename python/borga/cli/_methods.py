"""Makes a method's command from its signature and docstring."""

import inspect
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter, default_name_transform

from borga._spelling import plain
from borga.cli import _flags
from borga.cli._processing import run
from borga.data import WORDS, Band, Mute, Picks, Shifts
from borga.flow import keys_of
from borga.steps import HEADER_ARGUMENTS, NUMBERS, PAIR, Method, Option, OptionKind

_SECTION = re.compile(r"^\w[\w ]*\n-{3,}\n", re.MULTILINE)
_ENTRY = re.compile(r"^(\w[\w, ]*)\n((?: +.*\n?)+)", re.MULTILINE)
_SYNTAX_HELP: dict[Any, str] = {
    Band: "Here: 8 70, or with time:frequency pairs, 8 0.5:70,2:45.",
    Mute: "Here: a time, offset:time pairs such as 0:0.1,2000:1.2, or a table.",
    Picks: "Here: a number, time:value pairs such as 0:1500,2:2400, or a file whose rows are "
    "`time value` or `cdp time value`. Seismic Unix's and HANDVEL files will do too.",
    NUMBERS: "Join them with commas.",
}
_FILE_HELP = {
    "terms": "Apply the terms in this file, instead of finding them.",
    "save_terms": "Keep the terms in this .npz file.",
    "table": "Apply this table, which you may have edited, instead of finding one.",
    "save_table": (
        "Where to write the table. By default beside OUT or, if that ends in .csv, as OUT."
    ),
}


def command_for(method: Method) -> Callable[..., None]:
    """Return a function whose signature and docstring describe the method's command to cyclopts."""
    options = method.options
    keys = {name: key for key, name in keys_of(method).items()}

    def command(source: list[Path], target: Path, /, **given: Any) -> None:
        shared = {flag.name: given.pop(flag.name, flag.default) for flag in _shared_flags()}
        step = {"method": method.name}
        for name, value in given.items():
            if name in options and value is not None:
                value = _from_text(options[name], value)
            elif name in ("save_terms", "save_table") and value:
                value = value.absolute()
            step[keys.get(name, name)] = value
        flow: Any = [step]  # only on the command line must a flow be a file
        run(flow, source, target, **shared)

    description, helps = _documentation(method)
    files = [
        inspect.Parameter(name, inspect.Parameter.POSITIONAL_ONLY, annotation=annotation)
        for name, annotation in (("input_file", _flags.Input), ("output_file", _flags.Output))
    ]
    flags = [_option_flag(option, helps.get(name, "")) for name, option in options.items()]
    signature = inspect.Signature([*files, *flags, *_step_flags(method), *_shared_flags()])
    command.__dict__["__signature__"] = signature
    command.__annotations__ = {name: each.annotation for name, each in signature.parameters.items()}
    command.__doc__ = description
    return command


def normalised(words: list[str], method: Method) -> list[str]:
    """Rewrite the spellings that cyclopts does not take: `--band 8,60` and `--by iline xline`."""
    options = method.options
    kinds = {plain(name): option.kind for name, option in options.items()}
    # Cyclopts calls a user's argument `Q` --q, but the user's own spelling works too.
    aliases = {f"--{n.replace('_', '-')}": f"--{default_name_transform(n)}" for n in options}
    result: list[str] = []
    for word in words:
        flags = [plain(each) if each.startswith("--") else "" for each in result[-2:]]
        *_, two_back, one_back = ["", "", *flags]
        is_next_number = kinds.get(two_back) == NUMBERS and re.fullmatch(r"[\d.,]+", word)
        is_next_header = two_back in ("by", *method.keyed_arguments) and word in WORDS
        if kinds.get(one_back) in (PAIR, Band) and ":" not in word:
            result += filter(None, word.split(","))
        elif is_next_number or (is_next_header and not Path(word).exists()):
            result[-1] += f",{word}"
        else:
            result.append(aliases.get(word, word))
    return result


def _shared_flags() -> list[inspect.Parameter]:
    """Return the groups of flags that every method's command shares with `borga run`."""
    parameters = inspect.signature(run).parameters.values()
    return [each for each in parameters if each.kind is each.KEYWORD_ONLY]


def _documentation(method: Method) -> tuple[str, dict[str, str]]:
    """Return the command's description and each parameter's help, from numpydoc docstrings."""
    texts = [inspect.getdoc(each) or "" for each in method.functions]
    description = "\n\n".join(_SECTION.split(text)[0].strip() for text in texts)
    parts = (_SECTION.split(text.partition("Parameters\n----------\n")[2])[0] for text in texts)
    section = "\n".join(parts)
    helps = {
        name.strip(): " ".join(words.split())
        for names, words in _ENTRY.findall(section)
        for name in names.split(",")
    }
    fixed = (
        HEADER_ARGUMENTS[name]
        for name in method.header_arguments
        if name not in method.keyed_arguments
    )
    if used := [argument.usual_words for argument in fixed if argument.usual_words]:
        description += f"\n\nHeader words used: {'; '.join(used)}."
    return description, helps


def _flag(name: str, kind: Any, default: Any, **settings: Any) -> inspect.Parameter:
    annotation = Annotated[kind, Parameter(group=_flags.METHOD, **settings)]
    keyword = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, keyword, default=default, annotation=annotation)


def _option_flag(option: Option, text: str) -> inspect.Parameter:
    """Return the flag for a method's argument. Picks and lists are parsed later, from text."""
    kind = option.kind
    settings: dict[str, Any] = {}
    if kind in _SYNTAX_HELP:
        text = f"{text} {_SYNTAX_HELP[kind]}"
    if kind in (Mute, Shifts):
        settings["allow_leading_hyphen"] = True
    if kind is bool and option.default is False:
        settings["negative"] = ()
    if kind in (Picks, Mute, Shifts, NUMBERS) or isinstance(kind, OptionKind):
        kind = str
    elif kind == Band:
        kind = tuple[str, str]
    if option.optional:
        kind = kind | None
    return _flag(option.name, kind, option.default, help=text, **settings)


def _step_flags(method: Method) -> Iterator[inspect.Parameter]:
    """Yield the flags for a step's other keys: header words, and files of terms or tables."""
    keys = keys_of(method)
    if method.by:
        text = (
            "Header words that are the same throughout a gather, joined by commas. The file need "
            f"not be sorted by them. By default, {','.join(method.by)}."
        )
        yield _flag("by", list[str] | None, None, help=text)
    elif method.takes_by:
        text = (
            "Header words that are the same throughout each line or gather, joined by commas. By "
            "default the headers tell whether the file holds a cube, a line or gathers."
        )
        yield _flag("by", list[str] | None, None, help=text)
    for key in method.keyed_arguments:
        argument = HEADER_ARGUMENTS[key]
        text = f"Header words that tell {argument.meaning}. By default, {argument.usual_words}."
        yield _flag(key, list[str] | None, None, help=text)
    for key, text in _FILE_HELP.items():
        if key in keys and key not in method.options:
            yield _flag(key, Path | None, None, help=text)


def _from_text(option: Option, value: Any) -> Any:
    """Convert a flag's text to a flow's value. Other text is left for the option to refuse."""
    if option.kind == NUMBERS:
        return [_picks(word) for word in value.split(",") if word]
    if option.kind == Band:
        return [_picks(word) for word in value]
    return _picks(value) if option.kind in (Picks, Mute, Shifts) else value


def _picks(text: str) -> Any:
    """Parse a number or a list of pairs. Return anything else unchanged, as it may be a path."""
    try:
        if ":" not in text:
            return float(text)
        return [[float(number) for number in pair.split(":")] for pair in text.split(",")]
    except ValueError:
        if re.match(r"[-+\d.]+:", text) and not Path(text).exists():
            message = f"cannot read the picks {text!r}; write them as 0:1500,2:2400"
            raise ValueError(message) from None
        return text
