"""What was learnt of the radars, as a commented parameter file."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from typing import Any

from gtphd_ros.config import flatten, with_values, yaml_value
from gtphd_ros.parameters import Config
from gtphd_ros.radar.calibration import wording
from gtphd_ros.radar.calibration.radars import Radars, section_of
from gtphd_ros.radar.calibration.state import PLAIN, Calibration, given

_WIDTH = 100  # columns


def calibration_yaml(config: Config, radars: Radars, source: str) -> str:
    """All in which `config` differs from the default, and settings for what was learnt."""
    defaults = flatten(Config())
    values = {name: value for name, value in flatten(config).items() if value != defaults.get(name)}
    learnt, notes = _learnt(config, radars)
    head = [f"What `gtphd calibrate` learnt from {source}. Use it as the configuration."]
    for topic, states in radars.by_topic().items():
        for frame, state in states.items():
            head += ["", f"{topic} in frame {frame}" if len(states) > 1 else topic]
            head += [f"  {what}: {text}" for what, text in state.summary().items()]
            head += [f"  not corrected: {problem}" for problem in state.problems]
    if problems := radars.findings.problems():
        head += ["", *(f"not corrected: {problem}" for problem in problems)]
    # ROS refuses a file with no parameter.
    values = values | learnt or {"radar.calibrate": True}
    lines = [line for text in head for line in _comment(text, "")]
    return "\n".join([*lines, "", "/**:", "  ros__parameters:", *_tree(values, notes)]) + "\n"


def calibrated(config: Config, radars: Radars) -> Config:
    """The configuration that this file would give."""
    return with_values(config, _learnt(config, radars)[0])


def _learnt(config: Config, radars: Radars) -> tuple[dict[str, Any], dict[str, str]]:
    """By name, the settings for what was learnt, and the same in words."""
    values: dict[str, Any] = {}
    notes: dict[str, str] = {}
    topics, named = radars.by_topic(), flatten(config)
    for topic, states in topics.items():
        section = section_of(config, topic, taken={name.rpartition(".")[0] for name in values})
        if len(topics) == 1 and f"{section}.topic" not in named:
            section = "radar"
        kept = given(config.radar_for(topic))
        for name, value in _shared(list(states.values())).items():
            if name not in kept:  # a user's setting stays
                if section != "radar" and f"{section}.topic" not in named:
                    values[f"{section}.topic"] = topic
                values[f"{section}.{name}"] = value
                notes[f"{section}.{name}"] = wording.fact(name, value)
    if (scale := round(radars.estimator.scale, 3)) != config.input.odom_scale:
        values["input.odom_scale"] = scale
        notes["input.odom_scale"] = wording.fact("odom_scale", scale)
    return values, notes


def _shared(states: list[Calibration]) -> dict[str, Any]:
    """The settings that suit all the radars on one topic, which parameters cannot tell apart."""
    return {
        name: value
        for name, value in states[0].settings().items()
        if not any(wording.differs(name, value, getattr(state, name)) for state in states)
        and wording.differs(name, value, PLAIN[name])
    }


def _tree(values: dict[str, Any], notes: dict[str, str]) -> Iterator[str]:
    opened: list[str] = []
    for name in sorted(values, key=lambda name: name.split(".")[:-1]):
        *sections, key = name.split(".")
        for depth, section in enumerate(sections):
            if opened[: depth + 1] != sections[: depth + 1]:
                yield f"    {'  ' * depth}{section}:"
        opened, indent = sections, "    " + "  " * len(sections)
        if note := notes.get(name):
            yield from _comment(f"{note[0].upper()}{note[1:]}.", indent)
        yield f"{indent}{key}: {yaml_value(values[name])}"


def _comment(text: str, indent: str) -> list[str]:
    """Names come from the recording, and must not be able to end the comment."""
    text = "".join(c if c.isprintable() else "?" for c in text)
    lines = textwrap.wrap(text, _WIDTH - len(indent) - 2, subsequent_indent="    ") or [""]
    return [f"{indent}# {line}".rstrip() for line in lines]
