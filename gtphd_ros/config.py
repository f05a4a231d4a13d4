"""Reading, checking and writing configurations, which are ROS parameter files."""

from __future__ import annotations

import difflib
import json
import math
import numbers
import os
import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields, is_dataclass, replace
from pathlib import Path
from typing import Any

import yaml

from gtphd_ros import resources
from gtphd_ros.errors import ConfigError
from gtphd_ros.parameters import RADAR_TOPIC, Config, Parameter

__all__ = ["load_config"]

# Every ROS node has these, so they may stand in a file that serves the node too.
_ROS_OWN = re.compile(r"use_sim_time|start_type_description_service|qos_overrides\..*")
_PER_RADAR = re.compile(r"radars\.(\w+)\.(\w+)")
_FORMER_DEFAULTS = {  # of format versions 1 and 2, where today's differ or mean something else
    "radar.azimuth_noise": 0.012,
    "radar.doppler_noise": 0.06,
    "radar.clutter_density": 0.02,
    "birth.point_rate": 1.3,
    "target.survival": 0.67,
    "target.max_unseen": 2.5,
    "output.min_existence": 0.97,
}


def _walk(section: Any, prefix: str = "") -> Iterator[tuple[str, Parameter, Any]]:
    for item in fields(section):
        value = getattr(section, item.name)
        if is_dataclass(value):
            yield from _walk(value, f"{item.name}.")
        elif "parameter" in item.metadata:
            yield prefix + item.name, item.metadata["parameter"], value


PARAMETERS = {name: parameter for name, parameter, _ in _walk(Config())}


def load_config(
    source: Config | str | os.PathLike[str] = "default",
    overrides: Mapping[str, Any] | None = None,
) -> Config:
    """A named configuration or a parameter file, with `overrides` such as {"filter.window": 1}."""
    if isinstance(source, Config):
        return with_values(source, _upgraded(overrides or {}))
    values = _upgraded(read_file(config_path(source)))
    return with_values(Config(), {**values, **_upgraded(overrides or {})})


def _upgraded(values: Mapping[str, Any]) -> Mapping[str, Any]:
    """What an earlier `gtphd config` printed, less the defaults of its day, which nobody chose."""
    printed = all(name in values for name in (*_FORMER_DEFAULTS, "filter.window", "odom_frame_id"))
    if not printed or "format_version" in values or values.get("radar.model") == "ideal":
        return values
    return {
        name: value
        for name, value in values.items()
        if name not in _FORMER_DEFAULTS or value != _FORMER_DEFAULTS[name]
    }


def config_names() -> list[str]:
    """The configurations that ship with the package."""
    return sorted(path.stem for path in resources.folder("config").glob("*.yaml"))


def config_path(source: str | os.PathLike[str]) -> Path:
    """The file that a configuration's name or path stands for."""
    if source in config_names():
        return resources.folder("config") / f"{source}.yaml"
    path = Path(source).expanduser()
    if not path.is_file():
        names = ", ".join(config_names())
        raise ConfigError(f"no configuration '{source}': give a YAML file, or one of {names}")
    return path


def read_file(path: Path) -> dict[str, Any]:
    """The values in a parameter file, by dotted name. The `ros__parameters` wrapper is optional."""
    try:
        tree = yaml.safe_load(path.read_bytes()) or {}
    except yaml.YAMLError as error:
        raise ConfigError(f"{path} is not valid YAML: {' '.join(str(error).split())}") from None
    if not isinstance(tree, dict):
        raise ConfigError(f"{path} holds no parameters: `gtphd config` prints a file to start from")
    nodes: dict[str, dict[str, Any]] = {}
    for key, value in _leaves(tree):
        node, _, name = key.rpartition("ros__parameters.")
        if name != "ros__parameters" and not name.endswith(".ros__parameters"):
            nodes.setdefault(node, {})[name] = value
    # A vehicle's file may hold other nodes' parameters too.
    ours = [node for node in nodes if "*" in node or "gtphd" in node or not node]
    if not ours and len(nodes) > 1:
        raise ConfigError(f"{path} has several nodes and none is gtphd: put ours under '/**'")
    return {name: value for node in ours or nodes for name, value in nodes[node].items()}


def _leaves(tree: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in tree.items():
        if isinstance(value, dict):
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """Values from `name:=value` arguments, read as ROS reads them."""
    values = {}
    for assignment in assignments:
        name, sign, text = assignment.partition(":=")
        if not sign:
            raise ConfigError(f"'{assignment}' sets no parameter: write name:=value")
        try:
            values[name.strip()] = yaml.safe_load(text) if text.strip() else ""
        except yaml.YAMLError:
            values[name.strip()] = text
    return values


def describe(name: str) -> Parameter:
    """The definition of a parameter, which may be a `radars.NAME.*` one."""
    known = PARAMETERS
    if own := _PER_RADAR.fullmatch(name):
        shared = {key[6:]: value for key, value in PARAMETERS.items() if key.startswith("radar.")}
        shared["topic"] = RADAR_TOPIC
        known = {f"radars.{own[1]}.{key}": value for key, value in shared.items()}
    if name in known:
        return known[name]
    misplaced = [key for key in known if key.split(".")[-1] == name.split(".")[-1]]
    nearest = misplaced or difflib.get_close_matches(name, known, n=1, cutoff=0)
    raise ConfigError(
        f"unknown parameter '{name}': the nearest is '{nearest[0]}', "
        f"which takes {expectation(known[nearest[0]])}"
    )


def expectation(parameter: Parameter) -> str:
    """The values that a parameter takes, in words."""
    default = parameter.default
    if parameter.choices:
        return "one of " + ", ".join(parameter.choices)
    if isinstance(default, bool):
        return "true or false"
    if isinstance(default, str):
        return "text"
    if parameter.columns:
        return "a list of numbers" + f", {parameter.columns} an entry" * (parameter.columns > 1)
    if isinstance(default, tuple):
        return "a list of names"
    kind = "a whole number" if isinstance(default, int) else "a number"
    return f"{kind} from {parameter.low:g} to {parameter.high:g} {parameter.unit}".rstrip()


def _convert(parameter: Parameter, value: Any) -> Any:
    """`value` as the parameter's own type. Raises ValueError or TypeError if it is none."""
    default = parameter.default
    if isinstance(default, bool):
        return bool(("false", "true").index(str(value).lower()))
    if isinstance(default, str):
        if not isinstance(value, str) or value not in (parameter.choices or [value]):
            raise ValueError
        return value
    if isinstance(default, tuple):
        one = isinstance(value, str | numbers.Real)
        items = str(value).replace(",", " ").split() if one else list(value)
        if not parameter.columns:
            return tuple(str.strip(item) for item in items if item != "")
        if len(items) % parameter.columns:
            raise ValueError
        return tuple(map(_number, items))
    number = _number(value)
    if not parameter.low <= number <= parameter.high or type(default)(number) != number:
        raise ValueError
    return type(default)(number)


def _number(value: Any) -> float:
    # Text is let in because YAML 1.1 takes 1e-5 for text.
    if isinstance(value, bool) or not isinstance(value, numbers.Real | str):
        raise TypeError
    if not math.isfinite(float(value)):
        raise ValueError
    return float(value)


def with_values(config: Config, values: Mapping[str, Any]) -> Config:
    """A copy of `config` with the named parameters checked and set."""
    for name, given in values.items():
        if _ROS_OWN.fullmatch(name):
            continue
        parameter = describe(name)
        try:
            value = _convert(parameter, given)
        except (TypeError, ValueError, OverflowError):
            expected = expectation(parameter)
            raise ConfigError(f"parameter '{name}' takes {expected}, not {given!r}") from None
        section, _, key = name.rpartition(".")
        if own := _PER_RADAR.fullmatch(name):
            radars = {**config.radars, own[1]: {**config.radars.get(own[1], {}), key: value}}
            config = replace(config, radars=radars)
        elif section:
            changed = replace(getattr(config, section), **{key: value})
            config = replace(config, **{section: changed})
        else:
            config = replace(config, **{key: value})
    _check_together(config)
    return config


def _check_together(config: Config) -> None:
    for name, own in config.radars.items():
        if not own.get("topic"):
            raise ConfigError(f"radars.{name} names no radar: set 'radars.{name}.topic'")
    for topic in ["", *(own["topic"] for own in config.radars.values())]:
        radar = config.radar_for(topic)
        if radar.min_height >= radar.max_height:
            raise ConfigError("the height band is empty: set 'radar.min_height' below 'max_height'")
    if config.birth.point_rate == config.birth.extended_rate == 0:
        raise ConfigError("nothing can be born: raise 'birth.point_rate' or 'birth.extended_rate'")
    gaussians = config.birth.gaussians
    if any(sigma <= 0 for sigma in gaussians[4::6] + gaussians[5::6]):
        raise ConfigError("parameter 'birth.gaussians' takes sigmas above 0 in places 5 and 6")


def flatten(config: Config) -> dict[str, Any]:
    """Every parameter's value by dotted name."""
    values = {name: value for name, _, value in _walk(config)}
    for radar, own in config.radars.items():
        values.update({f"radars.{radar}.{key}": value for key, value in own.items()})
    return values


def to_yaml(config: Config) -> str:
    """A ROS parameter file with every parameter and its meaning."""
    lines = ["/**:", "  ros__parameters:"]
    opened: list[str] = []
    for name, value in flatten(config).items():
        *sections, key = name.split(".")
        for depth, section in enumerate(sections):
            if opened[: depth + 1] != sections[: depth + 1]:
                lines += ["", f"    {'  ' * depth}{section}:"]
        opened, indent, parameter = sections, "    " + "  " * len(sections), describe(name)
        comment = f"{parameter.meaning} Takes {expectation(parameter)}."
        lines += [f"{indent}# {line}" for line in textwrap.wrap(comment, 96 - len(indent))]
        # ROS cannot tell the type of an empty list, and refuses the file.
        lines.append(f"{indent}{'# ' if value == () else ''}{key}: {yaml_value(value)}")
    return "\n".join(lines) + "\n"


def yaml_value(value: Any) -> str:
    """A value as ROS reads it, which takes 1e-05 for text and 1.0e-05 for a number."""
    if isinstance(value, tuple):
        return f"[{', '.join(map(yaml_value, value))}]"
    return yaml.safe_dump(value).split()[0] if isinstance(value, float) else json.dumps(value)
