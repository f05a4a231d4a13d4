import subprocess

import pytest
from rcl_interfaces.msg import ParameterType
from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters, SetParameters
from rclpy.parameter import Parameter, parameter_value_to_python

from gtphd_ros.config import PARAMETERS, config_names, config_path, flatten, load_config, to_yaml
from gtphd_ros.demo.harness import executable, private_domain, start
from gtphd_ros.errors import ConfigError
from support.live import RADAR, clouds, running

GIVEN = {
    "input.max_latency": 100,
    "radar.max_range": 150,
    "radars.front.topic": RADAR,
    "radars.front.max_range": 35,
    "source_timeout": 60,
}


@pytest.fixture(scope="module")
def live():
    with running({"config": "default", **GIVEN}) as node:
        yield node


def values_in(harness, names):
    values = harness.call(GetParameters, "/gtphd/get_parameters", names=list(names)).values
    plain = map(parameter_value_to_python, values)
    return {
        name: tuple(value) if isinstance(value, list) else value
        for name, value in zip(names, plain, strict=True)
    }


def set_value(live, name, value):
    parameters = [Parameter(name, value=value).to_parameter_msg()]
    return live.harness.call(SetParameters, "/gtphd/set_parameters", parameters=parameters).results[
        0
    ]


def test_every_parameter_is_declared_from_its_definition(live):
    expected = flatten(load_config("default", GIVEN))
    listed = live.harness.call(ListParameters, "/gtphd/list_parameters").result.names
    assert set(listed) - {"use_sim_time", "start_type_description_service"} == expected.keys()
    assert values_in(live.harness, expected) == expected
    names = list(PARAMETERS)
    described = live.harness.call(DescribeParameters, "/gtphd/describe_parameters", names=names)
    descriptors = dict(zip(names, described.descriptors, strict=True))
    for name, definition in PARAMETERS.items():
        assert descriptors[name].description == definition.meaning
        assert descriptors[name].read_only != definition.live
    assert descriptors["radar.max_range"].type == ParameterType.PARAMETER_DOUBLE
    assert descriptors["input.topics"].type == ParameterType.PARAMETER_STRING_ARRAY


def test_a_radars_own_settings_and_a_live_change_reach_the_tracker(live):
    scans = clouds(duration=2)
    assert set_value(live, "output.min_age", 50).successful
    live.send(scans[:20])
    assert not live.wait_for(scans[19][1]).trajectories
    assert set_value(live, "output.min_age", load_config().output.min_age).successful
    live.send(scans[20:])
    (near,) = live.wait_for(scans[-1][1]).trajectories
    assert near.position.x < 35


@pytest.mark.parametrize(
    ("name", "value", "reason"),
    [
        ("filter.window", 3, "read-only"),
        ("input.topics", ["/other"], "read-only"),
        ("use_sim_time", True, "read-only"),
        ("radars.rear.topic", "/rear", "read-only"),
        ("output.min_age", "soon", "takes a number from 0"),
        ("output.min_age", 1000, "takes a number from 0"),
        ("output.min_age", None, "takes a number from 0"),
        ("output.minage", 1.0, "the nearest is 'output.min_age'"),
    ],
)
def test_a_bad_change_is_refused_with_its_reason(live, name, value, reason):
    before = values_in(live.harness, [name])
    result = set_value(live, name, value)
    assert not result.successful
    assert reason in result.reason
    assert values_in(live.harness, [name]) == before


def refusal(*arguments):
    with private_domain():
        command = [executable("gtphd_node"), "--ros-args", *arguments]
        done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.returncode == 2
    assert "Traceback" not in done.stderr
    return done.stderr.splitlines()


@pytest.mark.parametrize(("name", "value"), [("filter.windw", 3), ("filter.window", "wide")])
def test_a_bad_start_gives_the_command_lines_one_line(name, value):
    with pytest.raises(ConfigError) as expected:
        load_config("default", {name: value})
    (line,) = refusal("-p", f"{name}:={value}")
    assert line.endswith(str(expected.value))


def test_a_bad_topic_or_file_is_named():
    assert "'/radar-1' is no topic name" in refusal("-p", "input.topics:=/radar-1")[-1]
    assert "absent.yaml" in refusal("--params-file", "absent.yaml")[-1]


def test_ros_reads_the_files_as_we_do(tmp_path):
    printed = tmp_path / "printed.yaml"
    printed.write_text(to_yaml(load_config("paper")))
    # Each file overrides those before it, and the printed one sets everything.
    files = [*map(config_path, config_names()), printed]
    (tmp_path / "dump.yaml").write_text("/gtphd: {ros__parameters: {input: {topics: []}}}")
    files.append(tmp_path / "dump.yaml")  # as `ros2 param dump` writes an empty list
    options = [option for file in files for option in ("--params-file", str(file))]
    expected = flatten(load_config("paper"))
    with start([str(executable("gtphd_node")), "--ros-args", *options]) as harness:
        assert values_in(harness, expected) == expected
