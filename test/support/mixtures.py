"""Small mixtures and scans for testing the filter, and textbook formulas to hold it against."""

import numpy as np
from scipy.linalg import sqrtm
from scipy.special import gammaln, multigammaln
from scipy.stats import multivariate_normal

from gtphd_ros.filter.births import birth_components, with_no_past
from gtphd_ros.filter.partitions import Listed, Selection
from gtphd_ros.filter.scan import RETURN, Scan
from gtphd_ros.parameters import Birth
from gtphd_ros.radar.raw_scan import RawScan

H = np.eye(2, 4)


def packed(matrix):
    return np.asarray(matrix)[np.triu_indices(2)]


def square(entries):
    xx, xy, yy = entries
    return np.array([[xx, xy], [xy, yy]])


def random_covariance(rng, size):
    root = rng.normal(size=(size, size))
    return root @ root.T / size + 0.2 * np.eye(size)


def random_components(rng, extended, spread=1.5):
    """One record for each flag in `extended`, each a track of its own."""
    J = len(extended)
    c = birth_components(Birth())[np.zeros(J, int)].view(np.recarray)
    c.extended, c.track = extended, np.arange(1, J + 1)
    c.log_weight = np.log(rng.uniform(0.2, 0.9, J))
    c.position, c.velocity = np.hsplit(rng.normal(0, spread, (J, 4)), 2)
    c.a, c.b, c.v = rng.uniform([4, 1, 8], [9, 3, 20], (J, 3)).T
    for j in range(J):
        c.P[j, :4, :4] = random_covariance(rng, 4)
        c.V[j] = packed(random_covariance(rng, 2)) * (c.v[j] - 6)
    return c


def mixture_of(components):
    return with_no_past(components, 1)


def records(mixture):
    return mixture.records().view(np.recarray)


def after(step, components, *arguments):
    """The components after a step that works in place."""
    mixture = mixture_of(components)
    step(mixture, *arguments)
    return records(mixture)


def states(c):
    return np.concatenate([c.position, c.velocity], axis=-1)


def extents(c):
    return c.V * (c.extended / (c.v - 6))[:, None]


def plain_scan(points, noise=1.0, clutter=0.01, detection=0.9, **fields):
    """`fields` are more of each return's."""
    returns = np.zeros(len(points), RETURN)
    defaults = {"noise": (noise, 0, noise), "log_clutter": np.log(clutter), "birth_weight": 1}
    for name, value in {"position": points, "moving": 1, **defaults, **fields}.items():
        returns[name] = value
    scan = Scan(returns)
    scan.t = scan.interval = 1.0
    scan.point_detection = scan.extended_detection = detection
    scan.has_doppler = "speed" in fields
    return scan


def raw_scan(t, points, doppler=None):
    """Of a radar at the origin, as the engine takes it."""
    n = len(points)
    points = np.c_[np.reshape(points, (n, 2)), np.zeros(n)]
    return RawScan(t, "", points, doppler, np.zeros(n), np.ones(n), np.eye(4), None)


def everything(scan):
    return Selection(range(len(scan.records())))


def listed(scan, labels):
    return Listed(scan, everything(scan), np.asarray(labels).tolist())


def likelihood(mixture, j, points, noise=1.0):
    """q(w) of component j, as section III-C prints it."""
    n, m, P = len(points), states(mixture)[j], mixture.P[j, :4, :4]
    if not mixture.extended[j]:
        S = H @ P @ H.T + noise * np.eye(2)
        return multivariate_normal(H @ m, S).pdf(points[0]) if n == 1 else 0.0
    a, b, v, V = mixture.a[j], mixture.b[j], mixture.v[j], square(mixture.V[j])
    X, error = V / (v - 6), points.mean(axis=0) - H @ m
    S = H @ P @ H.T + X / n
    whitened = sqrtm(X) @ np.linalg.inv(sqrtm(S)) @ error
    centred = points - points.mean(axis=0)
    new_V = V + np.outer(whitened, whitened) + centred.T @ centred
    det = np.linalg.det
    gammas = multigammaln((v + n - 3) / 2, 2) - multigammaln((v - 3) / 2, 2)
    gammas += gammaln(a + n) - gammaln(a) + a * np.log(b) - (a + n) * np.log(b + 1)
    sizes = det(V) ** ((v - 3) / 2) / det(new_V) ** ((v + n - 3) / 2) * np.sqrt(det(X) / det(S))
    return np.exp(gammas) * sizes / (np.pi**n * n)


def all_partitions(items):
    if not items:
        yield []
        return
    first, *rest = items
    for partition in all_partitions(rest):
        yield [(first,), *partition]
        for i, cell in enumerate(partition):
            yield [*partition[:i], (first, *cell), *partition[i + 1 :]]
