"""The scores of recordings: pooled, and by recording, class and range."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from gtphd_ros.study.scoring.comparison import Comparison
from gtphd_ros.study.scoring.consistency import covariance_consistency, existence_calibration
from gtphd_ros.study.scoring.metrics import Scores, count, scores

_NO_CLASS = "no class"
_RANGES = (0, 15, 30, 50, 100, 200, 500, 1000, np.inf)  # m
_SHARES = {"hota": "HOTA", "deta": "DetA", "assa": "AssA", "mota": "MOTA", "idf1": "IDF1"}
_COUNTS = ("truths", "missed", "false", "switches")


class Table(NamedTuple):
    """Text for a terminal or a page."""

    title: str
    header: list[str]
    rows: list[list[str]]


def summarise(comparisons: Sequence[Comparison]) -> dict[str, Any]:
    """As `gtphd evaluate --json` prints it."""
    counts = list(map(count, comparisons))
    return {
        "frames": sum(len(each.truth.times) for each in comparisons),
        "scores": scores(counts),
        "by_recording": [
            {"tracks": each.tracks.source, "truth": each.truth.source, **scores([own])}
            for each, own in zip(comparisons, counts, strict=True)
        ],
        "by_class": dict(_by_class(comparisons)),
        "by_range": dict(_by_range(comparisons)),
        "range_from": "vehicle" if all(each.has_vehicle for each in comparisons) else "origin",
        "covariance": covariance_consistency(comparisons),
        "existence": existence_calibration(comparisons),
    }


def headline(comparison: Comparison) -> dict[str, str]:
    """The main scores of one recording, as text."""
    found = scores([count(comparison)])
    return {_SHARES[name]: _figure(found[name]) or "unknown" for name in ("hota", "mota", "idf1")}


def tables(summary: dict[str, Any], cutoff: float) -> Iterator[Table]:
    """What `summarise` gave, for people."""
    recordings = [(each["tracks"], each) for each in summary["by_recording"]]
    groups = [
        ("all", summary["scores"]),
        *(recordings if len(recordings) > 1 else []),
        *summary["by_class"].items(),
        *summary["by_range"].items(),
    ]
    yield Table(
        f"Matched within {cutoff:g} m in the truth's {summary['frames']:,} frames, "
        f"with range from the {summary['range_from']}",
        ["of", *_SHARES.values(), "MOTP (m)", *_COUNTS],
        [
            [name, *(_figure(s[k]) for k in (*_SHARES, "motp")), *(f"{s[k]:,}" for k in _COUNTS)]
            for name, s in groups
        ],
    )
    if summary["covariance"]:
        yield Table(
            "An honest covariance has a mean NEES of 2, and holds the truth as often as it says",
            ["covariance of", "matches", "mean NEES", "inside 50%", "inside 95%"],
            [
                [name, f"{c['rows']:,}", f"{c['nees']:.2f}"]
                + [f"{c[key]:.0%}" for key in ("inside_50", "inside_95")]
                for name, c in summary["covariance"].items()
            ],
        )
    if existence := summary["existence"]:
        bins = [(f"{each['from']:g} to {each['to']:g}", each) for each in existence["bins"]]
        yield Table(
            f"An honest existence is the share of tracks that are true: Brier score "
            f"{existence['brier']:.3f}, AUC {_figure(existence['auc']) or 'unknown'}",
            ["existence", "tracks", "mean", "true"],
            [
                [name, f"{each['rows']:,}", _figure(each["mean"]), _figure(each["true_share"])]
                for name, each in [("all", existence), *bins]
            ],
        )


def _figure(value: float | None) -> str:
    return "" if value is None else f"{value:.3f}"


def _by_class(comparisons: Sequence[Comparison]) -> Iterator[tuple[str, Scores]]:
    """By the truth's classes, whatever the tracks call theirs.

    A track has the class of its match. A false one has that which its own class mostly matches.
    """
    if not any(each.truth.has("class") for each in comparisons):
        return
    true = [each.truth.class_names().astype(object) for each in comparisons]
    reported = [each.tracks.class_names().astype(object) for each in comparisons]
    votes: Counter[tuple[str, str]] = Counter()
    for each, theirs, ours in zip(comparisons, true, reported, strict=True):
        votes.update(zip(ours[each.matches.track], theirs[each.matches.truth], strict=True))
    meaning = {ours: theirs for (ours, theirs), _ in reversed(votes.most_common()) if ours}
    meaning.update({name: name for each in comparisons for name in each.truth.classes})
    names: set[str] = set()
    for each, theirs, ours in zip(comparisons, true, reported, strict=True):
        ours[:] = [meaning.get(name, name) for name in ours]
        ours[each.matches.track] = theirs[each.matches.truth]
        names.update(theirs[each.truth_counts], ours[each.track_counts])
    for name in sorted(names, key=lambda name: (not name, name)):
        parts = zip(comparisons, true, reported, strict=True)
        yield name or _NO_CLASS, scores(count(c.only(a == name, b == name)) for c, a, b in parts)


def _by_range(comparisons: Sequence[Comparison]) -> Iterator[tuple[str, Scores]]:
    ranges = [(each.truth_range, each.track_range.copy()) for each in comparisons]
    for each, (theirs, ours) in zip(comparisons, ranges, strict=True):
        ours[each.matches.track] = theirs[each.matches.truth]  # No band's edge may part a match.
    for low, high in pairwise(_RANGES):
        parts = [
            each.only(*((low <= r) & (r < high) for r in both))
            for each, both in zip(comparisons, ranges, strict=True)
        ]
        if any(part.truth_counts.any() or part.track_counts.any() for part in parts):
            name = f"{low} to {high} m" if np.isfinite(high) else f"from {low} m"
            yield name, scores(map(count, parts))
