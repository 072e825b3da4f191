"""Parses the keyword strings of SEG-2. Nothing that they hold can raise an error."""

import re
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from borga.data import ByteOrder

# Any control character ends a string, since the stated terminators are often wrong.
_STRING = re.compile(rb"\s*(\w+)[ \t=:]*([^\0-\x08\n-\x1f]*)")
_LOOSE_STRING = re.compile(rb"([A-Z][A-Z_]{3,40})[ \t]([^\0-\x08\n-\x1f]*)")
_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eEdD][-+]?\d+)?"
_NOT_FINITE = re.compile(r"#|\bnan\b|\binf", re.IGNORECASE)
_SECONDS = {"ms": 1e-3, "us": 1e-6, "µs": 1e-6, "ns": 1e-9}
_LONGEST_VALUE = 200


def parse_strings(block: bytes, order: ByteOrder) -> dict[str, str]:
    """Return the values in a block of strings, by keyword. An empty value counts as absent."""
    pairs = []
    position = 0
    while size := int.from_bytes(block[position : position + 2], order):
        if not 2 <= size <= len(block) - position:
            # The chain of lengths is broken, so the keywords themselves have to be searched for.
            pairs += reversed(_LOOSE_STRING.findall(block))
            break
        if found := _STRING.match(block, position + 2, position + size):
            pairs.append(found.groups())
        position += size
    return {
        key.decode().upper(): value.strip()[:_LONGEST_VALUE].decode("latin-1")
        for key, value in pairs
        if value.strip()
    }


def numbers_in(text: str) -> list[float]:
    """Return the numbers in a value. Commas may separate them, or be decimal."""
    if _NOT_FINITE.search(text):
        return []
    commas_separate = "." in text or text.count(",") > len(text.split())
    text = text.replace(",", " " if commas_separate else ".")
    return [float(each.lower().replace("d", "e")) for each in re.findall(_NUMBER, text)]


def first_number(text: str) -> float:
    """Return the number with which a value starts, or NaN."""
    numbers = numbers_in(text)
    return numbers[0] if numbers and re.match(r"[-+]?[.,]?\d", text) else np.nan


def seconds_in(text: str) -> float:
    """Return a time in seconds, or NaN. A smaller unit may follow the number."""
    unit = re.search(r"\d\s*([muµn]s)", text.lower())
    return first_number(text) * (_SECONDS[unit[1]] if unit else 1)


class Strings:
    """The strings of a record's traces. Those of the file stand in for any that a trace lacks."""

    def __init__(self, of_file: Mapping[str, str], of_traces: Sequence[Mapping[str, str]]) -> None:
        self._of_file = of_file
        self._of_traces = of_traces
        self.unreadable: dict[str, str] = {}
        """One value, for each keyword, that was asked for and could not be used."""

    def __len__(self) -> int:
        return len(self._of_traces)

    def texts(self, key: str) -> list[str]:
        """Return each trace's value, or "" where it has none."""
        shared = self._of_file.get(key, "")
        return [each.get(key, shared) for each in self._of_traces]

    def first(self, key: str) -> str:
        """Return the first value that any trace has, or ""."""
        return next(filter(None, self.texts(key)), "")

    def numbers(
        self, key: str, least: float, most: float, parse: Callable[[str], float] = first_number
    ) -> NDArray[np.float64]:
        """Return each trace's number, or NaN if it is absent, unreadable or out of range."""
        texts = self.texts(key)
        values = {text: parse(text) for text in dict.fromkeys(texts)}
        for text, value in values.items():
            if text and not least <= value <= most:
                self.unreadable.setdefault(key, text)
                values[text] = np.nan
        return np.array([values[text] for text in texts])
