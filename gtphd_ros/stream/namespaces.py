"""Telling one vehicle's topics from another's. Their frames often have the same names."""

from __future__ import annotations

import re
from collections.abc import Collection


def namespaces(topic: str) -> list[str]:
    """Those that hold `topic`, outermost first: "/", "/a/" and "/a/b/" for "/a/b/c"."""
    name = f"/{topic.lstrip('/')}"
    return [name[: slash.end()] for slash in re.finditer("/", name)]


def holding(topics: Collection[str]) -> set[str]:
    """The namespaces that hold any of `topics`."""
    return {space for topic in topics for space in namespaces(topic)}


def is_foreign(topic: str, radars: Collection[str], landmarks: Collection[str]) -> bool:
    """Whether `topic` is on another vehicle than `radars`.

    A namespace without them is a vehicle's if it has one of the `landmarks`, which are radar and
    TF topics, or if it differs from one of theirs only in a number.
    """
    own, marked = holding(radars), holding(landmarks)
    patterns = {_unnumbered(space) for space in own}
    apart = [space for space in namespaces(topic) if space not in own]
    return bool(radars) and any(s in marked or _unnumbered(s) in patterns for s in apart)


def _unnumbered(space: str) -> str:
    return re.sub(r"\d+", "0", space)


def are_apart(first: str, second: str, pose_topics: Collection[str]) -> bool:
    """Whether each of two topics has odometry or TF in a namespace that lacks the other."""
    posed, one, other = holding(pose_topics), holding([first]), holding([second])
    return bool(posed & (one - other) and posed & (other - one))
