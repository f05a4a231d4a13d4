import json
import subprocess
import sys

import pytest
import yaml

from support.bags import START, cloud, write_bag
from support.command import gtphd


@pytest.fixture
def bag(tmp_path):
    stamps = [START + k * 10**8 for k in (0, 1, 1, 3, 2, 5)] + [0, START + 10**12]
    messages = [
        (START + k * 10**8, "/radar", cloud(stamp, [[10, k, 0, 1]], "front\x1b[2J", "xyzv"))
        for k, stamp in enumerate(stamps)
    ]
    return write_bag(tmp_path / "bag", [*messages, (START, "/lidar", cloud(START, [[1, 2, 3, 4]]))])


def survey(capsys, *arguments):
    assert gtphd("inspect", "--json", *arguments) == 0
    return {topic["name"]: topic for topic in json.loads(capsys.readouterr().out)["topics"]}


def test_topics_fields_and_stamp_problems(bag, capsys):
    topics = survey(capsys, bag)
    radar, lidar = topics["/radar"], topics["/lidar"]
    assert (radar["messages"], radar["rate"], radar["use"]) == (8, 10, "radar")
    assert (radar["fields"], radar["doppler_field"]) == (list("xyzv"), "v")
    for problem, word in zip(radar["problems"], ("frozen", "earlier", "zero", "1 s"), strict=True):
        assert problem.startswith("1 of 8") and word in problem
    assert lidar["use"] is None and "lidar" in lidar["left_out"]
    assert survey(capsys, bag, "--topic", "/lidar")["/lidar"]["use"] == "radar"


def test_names_stay_text_on_the_terminal(bag, capsys):
    assert gtphd("inspect", bag) == 0
    assert "frames    front\\x1b[2J" in capsys.readouterr().out


def test_a_csv_file(tmp_path, capsys):
    (tmp_path / "a.csv").write_text("t,x,y\n0,1,1\n0,2,2\n0.5,1,1\n")
    (topic,) = survey(capsys, tmp_path / "a.csv").values()
    assert (topic["messages"], topic["rate"], topic["points"]) == (2, 2, 1.5)


def test_it_loads_no_heavy_library(bag):
    script = "import sys; from gtphd_ros.cli.main import main; main(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script, "inspect", bag], text=True)
    assert "rosbags" in loaded.split() and not {"matplotlib", "scipy"} & set(loaded.split())


def test_counts_match_rosbag2s_metadata(shared, capsys):
    files = sorted(shared.glob("formats/rosbag2/*/metadata.yaml"))
    assert files
    for file in files:
        (metadata,) = yaml.safe_load(file.read_text()).values()
        entries = metadata["topics_with_message_count"]
        listed = {entry["topic_metadata"]["name"]: entry["message_count"] for entry in entries}
        assert {name: t["messages"] for name, t in survey(capsys, file.parent).items()} == listed
