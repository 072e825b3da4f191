from tests.io.segd.fuzz import trial


def test_damaged_files_are_read_soundly_or_refused_clearly(tmp_path):
    assert {trial(seed, tmp_path) for seed in range(80)} == {"read", "refused"}
