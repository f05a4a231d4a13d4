"""What the package declares and documents, against its sources."""

import ast
import re
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGE = (ROOT / "docs" / "interface.md").read_text("utf-8")
ROSDEP_KEYS = {
    name: f"python3-{name}" for name in ("numpy", "scipy", "sklearn", "transforms3d", "yaml")
}


def message_table(path):
    fields = re.findall(r"^([^#\s]+) (\S+)  # (.+)$", path.read_text("utf-8"), re.MULTILINE)
    rows = [f"| `{name}` | `{kind}` | {meaning} |" for kind, name, meaning in fields]
    return "\n".join(["| Field | Type | Meaning |", "|---|---|---|", *rows])


@pytest.mark.parametrize("path", sorted(ROOT.glob("msg/*.msg")), ids=lambda path: path.stem)
def test_the_page_has_each_message_as_defined(path):
    table = message_table(path)
    assert table.count("\n") - 1 == len(re.findall(r"^\w", path.read_text("utf-8"), re.MULTILINE))
    assert f"### {path.stem}\n\n{table}\n\n" in PAGE, f"the table should read:\n{table}"


def test_the_page_has_each_launch_argument():
    tree = ast.parse((ROOT / "launch" / "gtphd.launch.py").read_text("utf-8"))
    (arguments,) = (ast.literal_eval(s.value) for s in tree.body if isinstance(s, ast.Assign))
    for name, default, meaning in arguments:
        assert f"| `{name}` | {default and f'`{default}` '}| {meaning} |" in PAGE


def libraries_of(module, seen):
    """All that `module` may import from outside the package, directly or not."""
    path = ROOT / f"{module.replace('.', '/')}.py"
    if not module.startswith("gtphd_ros"):
        return {module.partition(".")[0]}
    if module in seen or not path.exists():
        return set()
    seen.add(module)
    names = []
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            names += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    return set().union(*(libraries_of(name, seen) for name in names))


def declared_dependencies():
    package = ElementTree.parse(ROOT / "package.xml").getroot()
    return {item.text for item in package if item.tag in ("depend", "exec_depend")}


def test_rosdep_installs_a_player_for_the_bags_that_we_write():
    """Humble's default storage plugins are SQLite's alone."""
    assert {"ros2bag", "rosbag2_storage_mcap"} <= declared_dependencies()


@pytest.mark.parametrize("executable", ["ros.node", "ros.rviz", "demo.street"])
def test_rosdep_installs_all_that_an_executable_imports(executable):
    declared = declared_dependencies()
    optional = {"autoware_perception_msgs", "radar_msgs", "vision_msgs"}
    imported = libraries_of(f"gtphd_ros.{executable}", set()) - sys.stdlib_module_names
    assert "rclpy" in imported
    assert {ROSDEP_KEYS.get(name, name) for name in imported - optional} <= declared
