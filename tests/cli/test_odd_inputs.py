import pytest

from borga.io.tables._keyed import read_shifts
from tests.cli.fuzz import trial


def test_odd_inputs_give_finite_traces_or_a_clear_refusal(tmp_path):
    seeds = [*range(60), 92, 344, 882, 988, 1332, 1488]
    assert {trial(seed, tmp_path) for seed in seeds} == {"read", "refused"}


@pytest.mark.parametrize("number", ["1e999", "-1e308"])
def test_a_number_that_would_overflow_is_refused_by_its_line(tmp_path, number):
    (table := tmp_path / "shifts.csv").write_text(f"fldr,shift (ms)\n1,4\n2,{number}\n")
    with pytest.raises(ValueError, match=r"line 3: .* far too large"):
        read_shifts(table)
