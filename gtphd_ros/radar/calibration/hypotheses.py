"""The hypothesis test: which encoding the references prove.

Evidence is a log likelihood ratio, in nats.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from statistics import median

import numpy as np

from gtphd_ros.arrays import Floats
from gtphd_ros.radar.calibration.encoding import UNITS, Encoding
from gtphd_ros.radar.calibration.references import SPEED_ERROR, References

SCANS = 4  # that must speak against an encoding, since any one of them may be deceived
_PER_SCAN = 5.0  # nats that one scan may add to a proof
_PROOF = (SCANS - 0.5) * _PER_SCAN
_INDEPENDENT = 8  # references that a scan counts as, since they share their errors
_FALSE = 0.25  # share of references that were mistaken for another return
_FAULT = 6.0  # nats against each fault before any evidence
MOSTLY = 0.65  # share of references that a right encoding nearly always satisfies
_NARROWEST, _WIDEST = 0.5, 30.0  # m/s of a limit that traffic can reach
_NEAR_END = 0.85  # share of the peak from which a value is at an end of the field


def best_encoding(held: Encoding, scans: Sequence[References], peak: float) -> Encoding:
    """The encoding that is proved, or else the one `held`. Its scale may be that of no unit.

    `peak` is the largest magnitude that the field has had.
    """
    scales = [sign * size for size in UNITS.values() for sign in (1, -1)]
    plain = [Encoding(*pair) for pair in itertools.product(scales, (False, True))]
    rivals = [*plain, *(wrapped for encoding in plain for wrapped in _wraps(encoding, scans, peak))]
    rivals += _odd_scales(scans)
    evidence = _evidence([held, *rivals], scans, peak)
    totals = _totals([held, *rivals], evidence, scans, peak)[1:]
    best = rivals[totals.argmax()]
    error = SPEED_ERROR * (1 if any(scan.are_at_rest for scan in scans) else 3)  # movers are rough
    others = [_rounded(rival, error).kind != _rounded(best, error).kind for rival in rivals]
    gains = np.clip(evidence[1 + totals.argmax()] - evidence[0], -_PER_SCAN, _PER_SCAN)
    # References that are mere noise speak against any encoding but one so narrow that all fit it.
    merit = np.minimum(evidence[1 + totals.argmax()], _PER_SCAN)[evidence[0] < 0].sum()
    faults = best.over_ground + (best.scale < 0) + (abs(best.scale) != 1) + (best.limit > 0)
    if gains.sum() < _PROOF or totals.max() - totals[others].max() < _PER_SCAN:
        return held
    by_movers = (
        sum(gain > 1 for gain, scan in zip(gains, scans, strict=True) if scan.are_at_rest) < 2
    )
    if by_movers and merit < _PROOF / 2 * (best.limit > 0) + _FAULT * (faults - 1):
        return held
    # To be less wrong is not enough: a fault that is no kind of ours must get no advice.
    # Movers are often mistaken for others, which must not hold up what the scenery has proved.
    against = [scan.agree(best)[1][~scan.agree(held)[1]] for scan in scans]
    at_rest = [rows for rows, scan in zip(against, scans, strict=True) if scan.are_at_rest]
    if sum(rows.any() for rows in at_rest) >= SCANS:
        against = at_rest
    if np.concatenate(against).sum() <= MOSTLY * sum(map(len, against)):
        return held
    if by_movers and best[:2] != held[:2]:
        # Cars in a column pass for a wrap, until the rest is right and explains them.
        best = best._replace(limit=0.0)
    if best.over_ground and not held.over_ground:
        # Scenery that has no Doppler shows no sign or unit, and movers must be followed anew.
        best = held._replace(over_ground=True, limit=0.0)
    return refine(_rounded(best, error), scans, peak)


def refine(held: Encoding, scans: Sequence[References], peak: float) -> Encoding:
    """The same encoding, with its limit as well as it is known by now."""
    if not held.limit:
        return held
    columns = []
    for scan in scans:
        guess, agree = scan.agree(held)
        offset = _offsets(held, scan, guess)[agree]
        pair = np.array([np.rint(offset / (2 * held.limit)), offset]) / scan.sigma[agree]
        if scan.are_at_rest:
            # Unless the radar's speed is known, only the curve's shape tells it from a period.
            rates = scan.speed_error * scan.rates[guess, agree] / scan.sigma[agree]
            share = 1 - (1 + rates @ rates) ** -0.5
            pair -= np.outer(pair @ rates, rates) * share / (rates @ rates + 1e-9)
        columns.append(pair)
    periods, offsets = np.hstack(columns)
    reached, weight = _reached(held, scans, peak), periods @ periods
    if weight < 1:
        return held._replace(limit=max(held.limit, reached))
    period = periods @ offsets / weight
    sigma = math.sqrt(np.mean((offsets - period * periods) ** 2) / weight)
    # The field's own end is the better measure, once it has been reached.
    return held._replace(limit=float(period / 2) if period / 2 - reached > sigma else reached)


def _odd_scales(scans: Sequence[References]) -> list[Encoding]:
    """The field's usual ratio to the range rates. Without this rival, a wrap could pass for it."""
    ratios = []
    for scan in scans:
        rates = scan.rates[len(scan.rates) // 2]
        telling = abs(rates) > 5 * scan.sigma
        ratios += (scan.field[telling] / rates[telling]).tolist()
    scale = median(ratios) if ratios else 0.0
    return [Encoding(scale)] if abs(scale) > 1e-3 else []


def _rounded(encoding: Encoding, error: float) -> Encoding:
    """With the scale of a unit, if it is that but for the share `error`."""
    for size in UNITS.values():
        if abs(abs(encoding.scale) / size - 1) < error:
            return encoding._replace(scale=math.copysign(size, encoding.scale))
    return encoding


def _reached(encoding: Encoding, scans: Sequence[References], peak: float) -> float:
    """The m/s that the limit is at least."""
    reached = peak / abs(encoding.scale)
    if encoding.over_ground:  # own motion may have been removed after the wrap
        rates = [encoding.decode(scan.field, scan.scenery[len(scan.rates) // 2]) for scan in scans]
        fastest = max(float(abs(scan.velocities).max()) for scan in scans)
        reached = max(reached - fastest, min(reached, float(abs(np.concatenate(rates)).max())))
    return max(reached, _NARROWEST)


def _offsets(encoding: Encoding, scan: References, guess: int) -> Floats:
    """(n,) m/s by which the field is off if it does not wrap: whole periods, if it does."""
    return encoding.decode(scan.field, scan.scenery[guess]) - scan.rates[guess]


def _wraps(plain: Encoding, scans: Sequence[References], peak: float) -> Iterator[Encoding]:
    """It may wrap where the field ends, or at a half of what references are most often off by."""
    reached = _reached(plain, scans, peak)
    yield plain._replace(limit=reached)
    offsets = abs(np.concatenate([_offsets(plain, scan, len(scan.rates) // 2) for scan in scans]))
    offsets = np.sort(offsets[offsets > 1.8 * reached])
    if len(offsets) >= SCANS:
        alike = offsets.searchsorted(1.1 * offsets) - np.arange(len(offsets))
        common = float(offsets[alike.argmax() + alike.max() // 2])
        limits = (common / 2 / periods for periods in range(1, 5))
        yield from (plain._replace(limit=limit) for limit in limits if limit > reached)


def _evidence(encodings: Sequence[Encoding], scans: Sequence[References], peak: float) -> Floats:
    """(encodings, scans) evidence for each against a field that is spread evenly up to its peak."""
    scale, over_ground, limit = np.array(encodings, np.float32).T[:, :, None, None]
    period = np.where(limit > 0, 2 * limit, np.float32(1e6))
    span = np.minimum(np.maximum(2 * peak / abs(scale), 2 * _NARROWEST), period)
    columns = []
    for scan in scans:
        field, rates, scenery, sigma = (array.astype(np.float32) for array in scan[:4])
        misfit = field / scale + over_ground * scenery - rates
        misfit -= period * np.rint(misfit / period)
        sharpness = span / (math.sqrt(2 * math.pi) * sigma)
        z2 = np.minimum((misfit / sigma) ** 2, 50)
        ratios = _FALSE + (1 - _FALSE) * sharpness * np.exp(-z2 / 2)
        columns.append((np.log(ratios).sum(axis=2) - scan.unlikeliness).max(axis=1))
    return np.array(columns, float).T


def _totals(
    encodings: Sequence[Encoding], evidence: Floats, scans: Sequence[References], peak: float
) -> Floats:
    """(encodings,) log probabilities but for a constant, from the evidence and the prior."""
    scale, over_ground, limit = np.array(encodings, float).T
    faults = over_ground + (scale < 0) + (abs(scale) != 1) + (limit > 0)
    odd = ~np.isin(abs(scale), list(UNITS.values()))
    # A field that wraps within sight has values at both of its ends.
    field = np.concatenate([scan.field for scan in scans])
    reached = limit <= 1.001 * np.maximum(peak / abs(scale), _NARROWEST)
    unseen = (limit > 0) & ~(reached & (min(field.max(), -field.min()) > _NEAR_END * peak))
    weights = np.array([min(1, _INDEPENDENT / len(scan.field)) for scan in scans])
    # A limit that was never reached, or a scale that is no unit's, was free to be chosen.
    prior = -_FAULT * (faults + unseen / 2 + odd / 2)
    # Of limits that fit alike, the widest claims least.
    return evidence @ weights + prior + np.log(np.where(limit > 0, limit / _WIDEST, 1))
