"""Reads the date and the time of a SEG-2 record, in the forms that recorders write."""

import datetime
import re
from contextlib import suppress

_MONTHS = (
    "JAN|ENE|GEN|JÄN",
    "FEB|FEV|FÉV",
    "MAR|MÄR|MRZ|MRT",
    "APR|AVR|ABR",
    "MAY|MAI|MAG|MEI|MAJ",
    "JUN|JUIN|GIU",
    "JUL|JUIL|LUG",
    "AUG|AOU|AOÛ|AGO",
    "SEP|SET",
    "OCT|OKT|OTT|OUT",
    "NOV",
    "DEC|DEZ|DÉC|DIC|DES",
)
"""How each month's name starts, in the languages of western Europe."""
_FIRST_YEAR = 1970
"""The start of the century in which a year of two digits lies."""


def date_words(text: str) -> dict[str, int]:
    """Return the header words for a date, or none if it cannot be read.

    The day is taken to come first, as the standard has it, unless that gives no date.
    """
    if compact := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text):
        text = " ".join(compact.groups())
    fields = re.findall(r"[0-9]{1,4}|[^\W\d_]+", text.upper())[:3]
    if len(fields) < 3:
        return {}
    first, second, third = fields
    if first.isdecimal() and len(first) == 4:
        readings = [(first, second, third)]
    else:
        readings = [(third, second, first), (third, first, second)]
    for year, month, day in readings:
        with suppress(ValueError):
            date = datetime.date(_full_year(year), _month_number(month), int(day))
            return {"year": date.year, "day": date.timetuple().tm_yday}
    return {}


def time_words(text: str) -> dict[str, int]:
    """Return the header words for a time of day, or none if it cannot be read."""
    found = re.match(r"(\d\d?)\D ?(\d\d?)(?:\D ?(\d\d?))?[.,\d]* *([AP]M)?", text.upper())
    if not found:
        return {}
    hour, minute, second = (int(each or 0) for each in found.groups()[:3])
    if found[4]:
        hour = hour % 12 + (12 if found[4] == "PM" else 0)
    if hour > 23 or minute > 59 or second > 60:
        return {}
    return {"hour": hour, "minute": minute, "sec": second}


def _full_year(field: str) -> int:
    year = int(field)
    return _FIRST_YEAR + (year - _FIRST_YEAR) % 100 if len(field) <= 2 else year


def _month_number(field: str) -> int:
    named = (number for number, names in enumerate(_MONTHS, 1) if re.match(names, field))
    return next(named, 0) or int(field)
