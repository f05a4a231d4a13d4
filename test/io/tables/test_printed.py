import numpy as np

from gtphd_ros.io.tables.printed import Printer


def test_it_prints_what_python_prints():
    random = np.random.default_rng(0)
    odd = [0.0, -0.0, -1e-9, 0.0005, 0.0625, 0.99995, 999.9995, 1e12, 1e300, np.inf, np.nan]
    sizes = random.normal(size=3000) * 10.0 ** random.integers(-6, 15, 3000)
    values = np.concatenate([odd, sizes, random.integers(-(10**6), 10**6, 3000) / 20_000]).tolist()
    table = [(37 ** (i % 10), value, i % 2, value) for i, value in enumerate(values)]
    lines = Printer(["%d", "%.3f", "%s", "%.4f"], ["no", ""]).lines("t", np.array(table))
    assert lines.splitlines() == [
        f"t,{a},{b:.3f},{'' if c else 'no'},{d:.4f}" for a, b, c, d in table
    ]
