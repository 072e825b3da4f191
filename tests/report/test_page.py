import os
import shutil

import numpy as np
import pytest

import borga
from borga.synthetic.demo_line import VELOCITY, raw_line

HOSTILE = "<img src=x onerror=alert(1)>&'"


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    borga.write(source := folder / f"{HOSTILE}.sgy", raw_line(6).shots)
    source.write_bytes(
        b"</script></pre><script>alert(2)</script>".ljust(3200) + source.read_bytes()[3200:]
    )
    steps = ["separate-high-amplitudes", "refraction-statics", "gain", "nmo", "stack"]
    flow = [{"method": name} | ({"velocity": VELOCITY} if name == "nmo" else {}) for name in steps]
    borga.run(flow, source, folder / "out.sgy", qc=folder / "report.html")
    return folder / "report.html"


@pytest.fixture
def page(report):
    if not (browser := shutil.which("chromium")):
        assert not os.environ.get("BORGA_NEEDS_BROWSER"), "Chromium is not installed"
        pytest.skip("install Chromium to try the report in a browser")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        page, faults = playwright.chromium.launch(executable_path=browser).new_page(), []
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda fault: faults.append(str(fault)))
        page.on(
            "request",
            lambda each: each.url.startswith(("file:", "data:")) or faults.append(each.url),
        )
        page.goto(report.as_uri())
        yield page
        assert faults == []


def drawn(viewer):
    return viewer.locator(".traces").evaluate("canvas => canvas.toDataURL()")


def test_keys_flick_and_zoom_and_the_pointer_reads_out(page):
    viewer = page.locator(".viewer").nth(1)
    pictures = {}
    for name, key in [
        ("output", "2"),
        ("input", " "),
        ("back", " "),
        ("leaks", "4"),
        ("zoomed", "+"),
        ("whole", "0"),
        ("next", "g"),
    ]:
        viewer.press(key)
        pictures[name] = drawn(viewer)
    assert (pictures["back"], pictures["whole"]) == (pictures["output"], pictures["leaks"])
    assert len(set(pictures.values())) == 5
    viewer.locator(".traces").hover()
    assert " s, trace " in viewer.locator("output").inner_text()


def test_the_result_comes_first_and_users_text_stays_text(page):
    assert page.locator("h2").first.inner_text().startswith("The result")
    assert HOSTILE in page.locator("h1").inner_text()
    assert "<script>alert(2)" in page.locator("pre").text_content()
    text = page.locator("body").inner_text()
    assert all(
        each in text for each in ("chose power", "Map and fold", "Velocities", "table of step 2")
    )


def test_it_fits_a_phone_and_prints_its_panels_side_by_side(page):
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.pdf()
    assert page.locator(".viewer").nth(1).locator(".printed canvas").count() == 3


def test_it_stays_small_for_a_long_flow_of_large_gathers(rng, tmp_path):
    words = {"fldr": np.arange(1800) // 600 + 1}
    borga.write(
        tmp_path / "in.sgy",
        borga.Traces(rng.standard_normal((1800, 2000), np.float32), 0.002, headers=words),
    )
    borga.run(
        [{"method": "agc"}] * 12, tmp_path / "in.sgy", tmp_path / "out.sgy", qc=tmp_path / "r.html"
    )
    assert 1e6 < (tmp_path / "r.html").stat().st_size < 9e6
