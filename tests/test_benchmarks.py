from benchmarks.__main__ import cases


def test_the_benchmarks_still_load_and_have_distinct_names():
    names = [case.name for case in cases([])]
    assert len(set(names)) == len(names) > 20
