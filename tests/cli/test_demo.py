import borga
from borga.cli import main
from borga.synthetic.demo_line import raw_line
from tests.autoflow.test_auto import assert_the_flow_repeats, methods
from tests.autoflow.ties import tie


def test_the_demo_takes_raw_shots_to_a_section_that_ties(tmp_path):
    main(["demo", str(tmp_path)])
    ties = [
        tie(borga.read(tmp_path / name), raw_line().reflectivity)
        for name in ("raw-section.sgy", "section.sgy")
    ]
    assert ties[0] < 0.6 < 0.93 < ties[1]
    assert {"bad-traces", "refraction-statics", "attenuate-ground-roll"} <= set(methods(tmp_path))
    drawn = [name for name in methods(tmp_path) if name not in ("nmo", "stack")]
    assert len(list((tmp_path / "stages").iterdir())) == len(drawn)
    assert_the_flow_repeats(tmp_path, tmp_path / "shots.sgy")
