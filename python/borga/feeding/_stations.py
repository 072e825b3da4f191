"""Which source, receiver and midpoint a trace belongs to."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from borga.feeding._options import SURVEY_KEYS
from borga.feeding._steps import Step, Words
from borga.io.segy._headers import Headers, origin

_MIDPOINT: Words = ("sx", "sy", "gx", "gy")

# The channel number is not among a receiver's words, since it moves with a rolling spread.
USUAL_WORDS: dict[str, list[Words]] = {
    "source": [("sx", "sy"), ("fldr",), ("ep",)],
    "receiver": [("gx", "gy")],
    "midpoint": [("cdp",), ("cdpx", "cdpy"), _MIDPOINT],
}


class SurveyKey(NamedTuple):
    """Header words that are the same for all traces of one station."""

    words: Words
    halfway: bool = False
    """Whether the words are those of two points, and the station lies between them."""

    def of(self, headers: Headers) -> NDArray[np.float64]:
        """One row for each trace."""
        values = np.column_stack([headers.scaled(word) for word in self.words])
        if self.halfway:
            # Rounding keeps sums that differ in their last bit together.
            values = np.round((values[:, :2] + values[:, 2:]) / 2, 6)
        return values[:, 0] if len(self.words) == 1 else values


def choose_keys(step: Step, sample: Headers) -> dict[str, SurveyKey]:
    """The words that the step names or else, for each key, the first usual ones that are filled."""
    return {key: _choose(key, step, sample) for key in SURVEY_KEYS if step.takes(key)}


def _choose(key: str, step: Step, sample: Headers) -> SurveyKey:
    if key in step.keys:
        return SurveyKey(step.keys[key])
    for words in USUAL_WORDS[key]:
        if "cdpx" in words and origin(sample).su:
            continue  # SU keeps its plotting axes in those bytes
        if any(sample.scaled(word).any() for word in words):
            return SurveyKey(words, halfway=words == _MIDPOINT)
    tried = ", ".join(word for words in USUAL_WORDS[key] for word in words)
    raise ValueError(
        f"the header words that tell each trace's {key} ({tried}) are all zero; name others with "
        f'{key} = "WORD" or --{key} WORD'
    )
