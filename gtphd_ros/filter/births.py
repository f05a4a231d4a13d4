"""The birth intensity."""

from __future__ import annotations

import numpy as np

from gtphd_ros.arrays import Rows
from gtphd_ros.filter.mixture import COMPONENT, PAST, Mixture
from gtphd_ros.parameters import Birth


def birth_components(birth: Birth) -> Rows:
    """The targets that appear in one second, as a component for each kind and place.

    A birth spread evenly over `birth.area` has the position covariance whose peak density is
    1 / area. The update centres it on each cell in turn.
    """
    spread = np.sqrt(birth.area / (2 * np.pi))
    places = np.reshape(birth.gaussians or (0, 0, 0, 0, spread, birth.speed), (-1, 6))
    kinds = [(False, birth.point_rate), (True, birth.extended_rate)]
    rows = np.array([(kind, rate, *place) for kind, rate in kinds if rate for place in places])
    born = np.zeros(len(rows), COMPONENT)
    born["extended"], born["log_weight"] = rows[:, 0], np.log(rows[:, 1] / len(places))
    born["position"], born["velocity"] = rows[:, 2:4], rows[:, 4:6]
    born["P"][:, :4, :4] = np.eye(4) * rows[:, None, [6, 6, 7, 7]] ** 2
    born["a"], born["b"] = birth.returns_shape, birth.returns_shape / birth.returns
    born["v"], born["V"] = birth.size_dof, birth.size**2 * (birth.size_dof - 6) * np.r_[1, 0, 1]
    born["visible"] = born["detectability"] = born["stay"] = 1
    born["cell"] = born["tail"] = -1
    return born


def with_no_past(components: Rows, window: int) -> Mixture:
    """The mixture of trajectories that begin with these components."""
    return Mixture(components, np.zeros((len(components), window - 1), PAST))
