import pytest

from gtphd_ros.config import (
    PARAMETERS,
    config_names,
    load_config,
    parse_assignments,
    to_yaml,
)
from gtphd_ros.errors import ConfigError


def test_the_named_configurations():
    assert config_names() == ["default", "marine", "nuscenes", "paper", "people", "street"]
    default, paper = load_config().filter, load_config("paper").filter
    assert (default.partitions, default.continuity) == ("tree", True)
    assert (paper.partitions, paper.continuity) == ("dbscan", False)


@pytest.mark.parametrize("name", config_names())
def test_a_printed_configuration_reads_back_the_same(name, tmp_path):
    config = load_config(name, {"radars.left.topic": "/l", "radars.left.max_range": 80})
    (tmp_path / "c.yaml").write_text(to_yaml(config), encoding="utf-8")
    assert load_config(tmp_path / "c.yaml") == config


def test_every_default_is_within_its_own_limits():
    defaults = {name: parameter.default for name, parameter in PARAMETERS.items()}
    assert load_config("default", defaults) == load_config()


def test_values_are_read_as_people_write_them():
    written = [
        "radar.max_range:=50",
        "filter.window:=7.0",
        "filter.prune:=1e-5",
        "input.topics:=/a,/b",
    ]
    config = load_config("default", parse_assignments(written))
    assert repr((config.radar.max_range, config.filter.window)) == "(50.0, 7)"
    assert (config.filter.prune, config.input.topics) == (1e-5, ("/a", "/b"))


def test_a_radar_overrides_the_shared_settings_for_its_topic_alone():
    values = {"radar.max_range": 90, "radars.rear.topic": "rear/points", "radars.rear.fixed": True}
    config = load_config("default", values)
    rear, front = config.radar_for("/rear/points"), config.radar_for("/front/points")
    assert (rear.fixed, rear.max_range, front.fixed) == (True, 90, False)


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("filter.windw", 3, "nearest is 'filter.window', which takes a whole number"),
        ("max_range", 3, "nearest is 'radar.max_range'"),
        ("radars.a.max_rang", 3, "nearest is 'radars.a.max_range'"),
        ("radars.a.max_range", 3, "set 'radars.a.topic'"),
        ("filter.window", 2.5, "takes a whole number from 1 to 200 scans, not 2.5"),
        ("filter.window", True, "whole number"),
        ("target.survival", 1, "takes a number from"),
        ("radar.max_range", float("nan"), "takes a number from"),
        ("filter.partitions", "trees", "one of tree, dbscan"),
        ("filter.continuity", 3, "true or false"),
        ("birth.gaussians", [1, 2], "6 an entry"),
        ("birth.gaussians", [0] * 6, "sigmas above 0"),
        ("radar.min_height", 9, "height band is empty"),
    ],
)
def test_a_mistake_gets_one_line(name, value, message):
    with pytest.raises(ConfigError, match=message) as error:
        load_config("default", {name: value})
    assert "\n" not in str(error.value)


@pytest.mark.parametrize(
    "text",
    [
        "filter: {window: 9}",
        "filter.window: 9",
        "my_tracker: {ros__parameters: {use_sim_time: true, filter: {window: 9}}}",
        "car: {gtphd: {ros__parameters: {filter.window: 9}}}\nekf: {ros__parameters: {rate: 5}}",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_in_each_shape(text, encoding, tmp_path):
    (tmp_path / "c.yaml").write_text(text, encoding=encoding)
    assert load_config(tmp_path / "c.yaml").filter.window == 9


@pytest.mark.parametrize(
    ("text", "message"), [("a: [", "not valid YAML"), ("- 1", "no parameters")]
)
def test_a_broken_file_is_named(text, message, tmp_path):
    (tmp_path / "c.yaml").write_text(text)
    with pytest.raises(ConfigError, match=f"c.yaml.*{message}"):
        load_config(tmp_path / "c.yaml")


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(ConfigError, match="default, marine, nuscenes, paper"):
        load_config("stret")
