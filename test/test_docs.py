"""The manual is true: its generated pages, its links, its public names and its example."""

import importlib.util
import re
from pathlib import Path

import pytest

from wavehold.craft.catalogue import craft_class
from wavehold.stack.reference_pages import PAGES
from wavehold.stack.runs import simulate
from wavehold.stack.scenario_files import load_scenario

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"


def text(path):
    return path.read_text(encoding="utf-8")


@pytest.mark.parametrize("name", PAGES)
def test_a_generated_page_is_current(name):
    assert text(DOCS / name) == PAGES[name](), "run `make docs`"


def test_links_lead_somewhere_and_the_readme_lists_every_page():
    for page in [ROOT / "README.md", *DOCS.glob("*.md")]:
        for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text(page)):
            linked = page.parent / target if target else page
            assert linked.exists(), f"{page.name} links to {target}"
            if anchor:
                titles = re.findall(r"^#+ (.*)", text(linked).lower(), re.MULTILINE)
                anchors = [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]
                assert anchor in anchors, f"{page.name} links to {target}#{anchor}"
    assert not [
        p.name for p in DOCS.glob("*.md") if f"docs/{p.name}" not in text(ROOT / "README.md")
    ]


def test_every_public_name_exists():
    rows = re.findall(r"^\| `(wavehold[\w.]*)` \| (.*?) \|", text(DOCS / "api.md"), re.MULTILINE)
    assert len(rows) > 10
    for module, names in rows:
        if module.startswith("wavehold.ros") and importlib.util.find_spec("rclpy") is None:
            continue
        for name in re.findall(r"`(\w+)", names):
            assert hasattr(importlib.import_module(module), name), f"{module}.{name}"


def test_the_example_craft_holds_its_depth(tmp_path, monkeypatch):
    listings = dict(re.findall(r"```(\w+)\n(.*?)```", text(DOCS / "own-craft.md"), re.DOTALL))
    (tmp_path / "pod-1.dist-info").mkdir()
    for name, content in {
        "pod.py": listings["python"],
        "pod.yaml": listings["yaml"],
        "pod-1.dist-info/entry_points.txt": listings["ini"],
        "pod-1.dist-info/METADATA": "Name: pod\nVersion: 1\n",
    }.items():
        (tmp_path / name).write_text(content, encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    scenario = load_scenario(tmp_path / "pod.yaml", {"simulation.duration_s": 30})
    pd, mpc = (simulate(scenario.changed({"controller": law})) for law in ("pd", "mpc"))
    craft_class.cache_clear()
    assert mpc.gain_over(pd, "rms_position_m") > 0.7
