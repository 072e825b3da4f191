"""The manual's code runs, its links lead somewhere, and the examples hold."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import borga
from borga.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = sorted((ROOT / "examples").glob("[a-z]*.py"))
# A block of another language is saved as a file if its first line is a comment that names one.
FILE_NAME = re.compile(r"# ([\w-]+\.\w+)$")


def run_commands(block):
    for line in block.replace("\\\n", " ").splitlines():
        words = shlex.split(line, comments=True)
        if words[:1] == ["borga"]:
            try:
                main(words[1:])
            except SystemExit as stop:
                if stop.code:
                    pytest.fail(f"{line!r} failed")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_code_on_a_page_runs(page, public_data, tmp_path, monkeypatch):
    for file in (public_data / "field").iterdir():
        (tmp_path / file.name).symlink_to(file)
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for language, block in re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.M | re.S):
        if language == "python":
            exec(compile(block, page.name, "exec"), namespace)
        elif language == "sh":
            run_commands(block)
        elif named := FILE_NAME.match(block.partition("\n")[0]):
            Path(named[1]).write_text(block)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]


def test_the_readme_lists_every_page():
    assert all(f"(docs/{page.name})" in PAGES[0].read_text() for page in PAGES[1:])


def test_the_api_page_lists_every_public_name():
    listed = set(re.findall(r"`(?:\w+\.)?(\w+)", (ROOT / "docs" / "api.md").read_text()))
    assert not {*borga.__all__, *borga.plot.__all__, *borga.synthetic.__all__} - listed


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_an_example_reaches_its_figures(example, tmp_path):
    result = subprocess.run([sys.executable, example, tmp_path], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    for picture in tmp_path.iterdir():
        assert (ROOT / "docs" / "figures" / picture.name).exists()
