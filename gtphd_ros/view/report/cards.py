"""The parts of the page that are plain HTML."""

from __future__ import annotations

import json
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from html import escape
from itertools import takewhile

from gtphd_ros.config import describe, flatten
from gtphd_ros.parameters import Config
from gtphd_ros.stream.health import OK, Status
from gtphd_ros.view.recording import Radar, Recording

_COUNTED_HERE = ("rate (Hz)", "messages", "tracked scans")  # over the whole run, not its end


def row(cells: Iterable[str], tag: str = "td") -> str:
    """A table's row of text."""
    return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>\n"


def parameters(config: Config) -> str:
    """Table rows, with the values that are not the default first."""
    changed: list[str] = []
    unchanged: list[str] = []
    for name, value in flatten(config).items():
        parameter = describe(name)
        shown = f"{json.dumps(value, ensure_ascii=False)} {parameter.unit}".rstrip()
        rows = unchanged if value == parameter.default else changed
        rows.append(row([name, shown, parameter.meaning]))
    return f'<tbody class="changed">{"".join(changed)}</tbody><tbody>{"".join(unchanged)}</tbody>'


def radar_names(recording: Recording) -> list[str]:
    """Short ones: the topics, less what they all start and end with, or the frames on one topic."""
    topics = Counter(topic for topic, _ in recording.radars)
    parts = {topic: topic.strip("/").split("/") for topic in topics}
    first, last = _shared(parts.values()), _shared(map(reversed, parts.values()))
    names = []
    for topic, frame in recording.radars:
        own = "/".join(parts[topic][first : len(parts[topic]) - last])
        names.append(f"{own} {frame}".strip() if topics[topic] > 1 else own)
        names[-1] = names[-1] or topic or "radar"
    return names


def radars(recording: Recording, statuses: Sequence[Status]) -> str:
    """Each radar's health, mount and calibration, and the topics of which nothing was tracked."""
    by_topic = {status.name: status for status in statuses[1:]}  # The first is the tracker's.
    articles = []
    for name, (key, radar) in zip(radar_names(recording), recording.radars.items(), strict=True):
        facts = dict(zip(("topic", "frame"), key, strict=True)) | _facts(radar, recording)
        articles.append(_article(name, facts, by_topic.get(key[0])))
    for topic in sorted(by_topic.keys() - {topic for topic, _ in recording.radars}):
        articles.append(_article(topic, {"tracked": "no scan"}, by_topic[topic]))
    return "".join(sorted(articles))


def _shared(paths: Iterable[Iterable[str]]) -> int:
    """How many words they all start with."""
    return len(list(takewhile(lambda words: len(set(words)) == 1, zip(*paths, strict=False))))


def _facts(radar: Radar, recording: Recording) -> dict[str, str]:
    span = radar.end - radar.start
    rate = f" at {(radar.scans - 1) / span:.1f} Hz" if span > 0 else ""
    gap, since = max(
        (radar.start - recording.start, recording.start),
        radar.longest_gap,
        (recording.end - radar.end, radar.end),
    )
    facts = {
        "tracked": f"{radar.scans:,} scans{rate}",
        "returns a scan": f"{radar.returns / radar.scans:,.1f}",
        "longest gap": f"{gap:.2f} s, from {since - recording.start:.2f} s",
    }
    if radar.mount:
        x, y, yaw = radar.mount
        facts["on the vehicle"] = f"x {x:.2f} m, y {y:.2f} m, yaw {math.degrees(yaw):.1f}°"
    return facts


def _article(name: str, facts: dict[str, str], status: Status | None) -> str:
    verdict = ""
    if status:
        facts |= {k: v for k, v in status.values.items() if not k.startswith(_COUNTED_HERE)}
        if status.level != OK:
            verdict = f'<p class="fault">At the end: {escape(status.message)}</p>'
    items = "".join(f"<dt>{escape(k)}</dt><dd>{escape(v)}</dd>" for k, v in facts.items() if v)
    return f"<article><h3>{escape(name)}</h3>{verdict}<dl>{items}</dl></article>\n"
