import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose

from borga.io import read_sps


def point(kind, line, number, first_revision=False):
    place = f"{500000 + 25 * number:9.1f}{6e6:10.1f}{'' if number == 2 else '300.5':>6}"
    if first_revision:
        return f"{kind}{line:<16}{number:8}1G1 -1212.3 25014 3.1{place}"
    return f"{kind}{line:>10}{number:10.2f}  1G1 -1212.3 25014   3.1{place}"


def relation(record, line, channels, points, first_revision=False):
    (low, high), (start, end) = channels, points
    if first_revision:
        return f"XTAPE1 {record:4}11{line:<16}{1:8}1{low:4}{high:4}1{line:<16}{start:8}{end:8}1"
    source = f"X     1{record:8}11{line:>10}{1:10.2f}1"
    return f"{source}{low:5}{high:5}1{line:>10}{start:10.2f}{end:10.2f}1"


@pytest.fixture
def survey(tmp_path):
    def save(*lines):
        (tmp_path / "all.sps").write_text("\n".join(lines))
        return [tmp_path / "all.sps"]

    return save


POINTS = [point("S", 7, 1), *(point("R", 7, number) for number in (1, 2, 3, 5, 6))]


@pytest.mark.parametrize(
    ("line", "first"), [("7", False), ("L7", False), ("7", True), ("NORTHERNMOSTLINE", True)]
)
def test_both_revisions_give_every_field(survey, line, first):
    points = [point("S", line, 1, first), *(point("R", line, each, first) for each in (1, 2, 3))]
    found = read_sps(survey(*points, relation(231, line, (1, 3), (3, 1), first)))
    source, [(channels, receivers)] = found.shots[231]
    assert_allclose(source, [500025, 6e6, 300.5, 12.3, 0.014, -0.012, 250, 3.1], rtol=1e-12)
    assert_allclose(found.receivers[1], [500050, 6e6, np.nan, -0.012, 250, 3.1], rtol=1e-12)
    assert (list(channels), list(receivers)) == ([1, 2, 3], [2, 1, 0])


@pytest.mark.parametrize(
    ("header", "unit", "degrees", "metres"),
    [
        ("H26 No unit", None, False, 1),
        ("H20 Description of grid units   AMERICAN FEET", "ft", False, 1),
        ("H201Factor to metre             0.30480061", "ft", False, 1),
        ("H20 Description of grid units   Metres;", "m", False, 1),
        ("H201Factor to metre             0.9144", "m", False, 0.9144),
        ("H20 Description of grid units   decimal degrees", None, True, 1),
    ],
)
def test_the_header_gives_the_unit(survey, header, unit, degrees, metres):
    found = read_sps(survey(header, *POINTS, relation(1, 7, (1, 3), (1, 3))))
    assert (found.unit, found.degrees) == (unit, degrees)
    assert_allclose(found.receivers[0, 2:4], [300.5 * metres, -0.012])


def test_points_may_skip_numbers_and_missing_ones_are_named(survey):
    relations = [relation(2, 7, (1, 5), (1, 6)), relation(1, 7, (1, 6), (1, 6))]
    found = read_sps(survey(*POINTS, *relations))
    assert list(found.shots[2].runs[0].receivers) == [0, 1, 2, 3, 4]
    assert list(found.shots[1].runs[0].receivers) == [0, 1, 2, -1, 3, 4]
    assert found.faults == ["receiver 7/4"]


def test_a_channel_cannot_be_at_two_receivers(survey):
    relations = [relation(1, 7, (1, 3), (1, 3)), relation(1, 7, (3, 4), (5, 6))]
    with pytest.raises(ValueError, match="line 8: an earlier line puts these channels elsewhere"):
        read_sps(survey(*POINTS, *relations))


def test_relations_take_tens_of_bytes_each(survey):
    peaks = []
    for count in (5000, 15_000):
        rows = (relation(row // 10, 7, [1 + row % 10] * 2, (1, 1)) for row in range(count))
        paths = survey(*POINTS, *rows)
        tracemalloc.start()
        read_sps(paths)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] - peaks[0] < 100 * 10_000
