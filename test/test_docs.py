"""The docs against the code."""

import re
import runpy
from pathlib import Path

import pytest

from gtphd_ros.config import PARAMETERS

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def test_the_page_of_parameters_is_up_to_date(capsys):
    runpy.run_path(str(ROOT / "tools" / "parameter_docs.py"))
    assert capsys.readouterr().out == (ROOT / "docs" / "parameters.md").read_text(encoding="utf-8")


@each_page
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert not [link for link in links if not (page.parent / link).exists()]


@each_page
def test_the_parameters_that_are_named_exist(page):
    sections = "|".join({name.split(".")[0] for name in PARAMETERS if "." in name})
    named = re.findall(rf"[` ']((?:{sections})\.[a-z_]+)[`:']", page.read_text(encoding="utf-8"))
    assert not {name for name in named if not name.endswith((".py", ".md"))} - set(PARAMETERS)


def test_the_python_example_tracks_its_target(capsys):
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    assert capsys.readouterr().out.splitlines()[-1].startswith("1 point [13.")
