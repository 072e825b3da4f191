import numpy as np

import borga
from borga.cli import main
from borga.synthetic import _line


def test_the_demo_recovers_the_section_and_draws_it(tmp_path):
    main(["demo", str(tmp_path)])
    for picture in ("shot.png", "section.png", "multiples.png"):
        assert (tmp_path / picture).read_bytes().startswith(b"\x89PNG")

    shots, reflections, _ = _line.noisy_line()
    borga.write(tmp_path / "truth.sgy", shots.with_data(reflections))
    borga.run(tmp_path / "flow.toml", tmp_path / "truth.sgy", tmp_path / "ideal.sgy")
    ideal, raw, clean = (
        borga.read(tmp_path / name).data.ravel()
        for name in ("ideal.sgy", "raw-section.sgy", "section.sgy")
    )
    assert np.corrcoef(raw, ideal)[0, 1] < 0.6
    assert np.corrcoef(clean, ideal)[0, 1] > 0.85
