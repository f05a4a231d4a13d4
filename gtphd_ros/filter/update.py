"""The update (proposition 3): every component is missed, or takes one of the cells."""

from __future__ import annotations

import numpy as np

from gtphd_ros.filter.associate import poisson_weights, track_weights
from gtphd_ros.filter.dbscan import cluster_labels
from gtphd_ros.filter.mixture import Mixture
from gtphd_ros.filter.outcomes import posterior
from gtphd_ros.filter.partitions import Listed, Partitions, Selection, Tree
from gtphd_ros.filter.scan import Scan
from gtphd_ros.filter.terms import Terms
from gtphd_ros.parameters import Config, Filter

_BEFORE_ABSORPTION = 10  # times `filter.max_components` may be formed


def partition(scan: Scan, selection: Selection, settings: Filter) -> Partitions:
    """The partitions of some of a scan's returns."""
    lever = settings.max_radius / settings.max_doppler_gap
    if settings.partitions == "tree" or len(selection.tolist()) < 2:
        return Tree(scan, selection, settings.max_radius, lever)
    returns = scan.records()[selection.tolist()]
    points = np.column_stack([returns["position"], lever * returns["speed"]])
    labels = cluster_labels(points, settings.radius_step, settings.max_radius)
    return Listed(scan, selection, labels)


def update(
    mixture: Mixture, births: Mixture, scan: Scan, partitions: Partitions, config: Config
) -> Mixture:
    """The posterior. `births` is the birth intensity of one second."""
    settings = config.filter
    terms = Terms(mixture, births, bool(config.birth.gaussians), scan, partitions, settings.gate)
    if settings.continuity:
        track_weights(terms)
    else:
        poisson_weights(terms)
    return posterior(terms, settings.prune, _BEFORE_ABSORPTION * settings.max_components)
