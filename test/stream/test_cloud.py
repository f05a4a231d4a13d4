import array
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from gtphd_ros.errors import InputError
from gtphd_ros.parameters import Radar
from gtphd_ros.stream.cloud import RowScan, decode
from support.drivers import DRIVERS
from support.messages import DATATYPES, cloud, columns, radar_scan

pytestmark = pytest.mark.filterwarnings("error")

POINTS = np.array([[10, 2, 0], [-4, 30, 0], [7, -7, 0], [55, 1, 0.0]])
DOPPLER = np.array([-3.5, 0, 12.25, 0.5])
RCS = np.array([-5, 10, 0, 22.0])


def plain(points=POINTS, doppler=DOPPLER, **options):
    return cloud(columns(points, doppler=doppler), **options)


@pytest.mark.parametrize("name", DRIVERS)
@pytest.mark.parametrize("order", "<>")
def test_every_driver_decodes_unconfigured(name, order):
    driver = DRIVERS[name]
    returns = decode(driver.cloud(POINTS, DOPPLER, RCS, order=order), Radar())
    assert_array_equal(returns.points, POINTS)
    assert returns.doppler_field == driver.doppler
    assert returns.doppler == (pytest.approx(DOPPLER, abs=1e-5) if driver.doppler else None)
    assert returns.rcs == (pytest.approx(RCS) if driver.rcs else None)


def test_any_layout_gives_back_what_was_packed():
    random = np.random.default_rng(0)
    for _ in range(300):
        height, width = random.integers(1, 5), random.integers(1, 9)
        names = random.permutation(["x", "y", "z", "doppler", "rcs", "snr", "flag"])
        values, layout, offset = {}, [], 0
        for name in names:
            code = random.choice(list(DATATYPES))
            spelt = random.choice([name, name.upper(), name.title()])
            offset += random.integers(0, 4)
            layout.append(f"{spelt}@{offset}:{code}")
            offset += np.dtype(code).itemsize
            sign = 1 if code.isupper() else random.choice([-1, 1], height * width)
            values[spelt] = values[name] = sign * random.integers(1, 127, height * width)
        message = cloud(
            values,
            " ".join(random.permutation(layout)),
            int(offset + random.integers(0, 9)),
            order=random.choice(["<", ">"]),
            height=int(height),
            pad=int(random.integers(0, 9)),
        )
        returns = decode(message, Radar())
        assert_array_equal(returns.points.T, [values[axis] for axis in "xyz"])
        assert_array_equal(returns.doppler, values["doppler"])
        assert_array_equal(returns.rcs, values["rcs"])


def test_arbitrary_bytes_give_finite_returns_or_our_error():
    random = np.random.default_rng(1)
    names = "x y z v h s vx vy vz rcs doppler invalid_state ambig_state dyn_prop X".split()  # noqa: SIM905
    outcomes = {"read": 0, "refused": 0}

    def number(usual):
        return int(random.choice([0, 1, 2**31, 2**32 - 1]) if random.random() < 0.03 else usual)

    for _ in range(3000):
        step, height, width = (number(random.integers(*r)) for r in ((24, 40), (1, 3), (0, 20)))
        fields = [
            SimpleNamespace(
                name=name,
                offset=number(random.integers(0, 22)),
                datatype=number(random.integers(1, 9)) % 256,
                count=number(1),
            )
            for name in names
            if random.random() < (0.95 if name in "xy" else 0.5)
        ]
        size = min(height * width * step, 2000) + random.choice([0, 0, 0, 9, -1])
        message = SimpleNamespace(
            fields=fields,
            height=height,
            width=width,
            point_step=step,
            row_step=number(width * step),
            is_bigendian=random.random() < 0.5,
            data=random.bytes(max(size, 0)),
        )
        try:
            returns = decode(message, Radar())
        except InputError as error:
            assert "\n" not in str(error)
            outcomes["refused"] += 1
            continue
        outcomes["read"] += 1
        assert len(returns) + sum(returns.dropped.values()) == height * width
        assert np.isfinite(returns.points).all() and returns.points.any(axis=1).all()
        for column in (returns.doppler, returns.rcs):
            assert column is None or (np.isfinite(column).all() and len(column) == len(returns))
    assert min(outcomes.values()) > 500


@pytest.mark.parametrize(
    "container", [bytes, lambda b: array.array("B", b), lambda b: np.frombuffer(b, np.uint8)]
)
def test_data_of_rclpy_and_rosbags_is_read_and_left_alone(container):
    message = plain(order=">")
    packed, message.data = message.data, container(message.data)
    assert_array_equal(decode(message, Radar()).doppler, DOPPLER)
    assert bytes(message.data) == packed


@pytest.mark.parametrize("height", [1, 2])
@pytest.mark.parametrize("row_step", [0, 16, 9999])
def test_a_wrong_row_step_is_harmless_without_padding(height, row_step):
    message = plain(height=height)
    message.row_step = row_step
    assert_array_equal(decode(message, Radar()).points, POINTS)


def test_bad_rows_are_dropped_and_counted_though_the_cloud_says_dense():
    bad = [[np.nan, 1, 0], [1, np.inf, 0], [1, 1, -np.inf], [3e38, 0, 0], [0, 0, 0], [5, 5, 0]]
    returns = decode(plain([*bad, *POINTS], [1, 1, 1, 1, 1, np.nan, *DOPPLER]), Radar())
    assert_array_equal(returns.points, POINTS)
    assert_array_equal(returns.doppler, DOPPLER)
    assert returns.dropped == {"not finite": 4, "zero range": 1, "Doppler not finite": 1}


def test_nan_in_other_fields_costs_no_return():
    values = columns(POINTS, doppler=DOPPLER, rcs=[1, np.nan, 1, 1], snr=[np.nan] * 4)
    returns = decode(cloud(values, "x@0 y@4 z@8 doppler@12 rcs@16 snr@20", 24), Radar())
    assert len(returns) == 4 and returns.rcs is None


def test_doppler_of_only_nan_leaves_the_positions():
    returns = decode(plain(doppler=[np.nan] * 4), Radar())
    assert len(returns) == 4 and returns.doppler is None


def test_nuscenes_flags_and_empty_sweep():
    layout, step = f"x@0 y@4 z@8 {DRIVERS['nuscenes'].layout}", 43
    flags = {"invalid_state": [0, 1, 17, 4], "ambig_state": [3, 3, 2, 0], "dyn_prop": [0] * 4}
    returns = decode(cloud(columns(POINTS, **flags), layout, step), Radar())
    assert_array_equal(returns.points, POINTS[[0, 2]])
    assert returns.dropped == {"flagged invalid": 2}
    flags = {"invalid_state": [0, 16, 0, 0], "ambig_state": [3, 3, 1, 1], "dyn_prop": [0, 0, 2, 3]}
    returns = decode(cloud(columns(POINTS, **flags), layout, step), Radar())
    assert returns.confidence == pytest.approx([1, 0.3, 0.3, 0.09])
    sweep = columns([np.nan] * 3, vx=[np.nan], invalid_state=[0], ambig_state=[3])
    assert len(decode(cloud(sweep, layout, step), Radar())) == 0


def test_an_export_with_only_some_of_the_flags_is_filtered_by_those():
    values = columns(POINTS, invalid_state=[0, 1, 16, 0], ambig_state=[3, 3, 3, 0])
    both = decode(cloud(values, "x@0 y@4 z@8 invalid_state@12:b ambig_state@13:b", 14), Radar())
    assert_array_equal(both.points, POINTS[[0, 2]])
    assert both.confidence == pytest.approx([1, 0.3])
    one = decode(cloud(values, "x@0 y@4 z@8 ambig_state@13:b", 14), Radar())
    assert_array_equal(one.points, POINTS[:3])


def test_the_doppler_field_can_be_named_or_ignored():
    message = cloud(columns(POINTS, Rate=DOPPLER), "x@0 y@4 z@8 doppler@12 Rate@16", 20)
    assert_array_equal(decode(message, Radar(doppler_field="rate")).doppler, DOPPLER)
    assert decode(message, Radar(doppler_field="none")).doppler is None
    assert decode(message, Radar(doppler_field="absent")).doppler is None


def test_a_flat_cloud_needs_no_z_and_an_empty_one_is_a_scan():
    assert_array_equal(decode(cloud(columns(POINTS), "y@0 x@4", 8), Radar()).points, POINTS)
    assert decode(plain([], []), Radar()).points.shape == (0, 3)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"fields": []}, "no fields"),
        ({"fields": plain(layout="x@0 range@4").fields}, "no x and y, only x, range"),
        ({"data": plain().data[:-1]}, "cut short, with 63 of 64 bytes"),
        ({"point_step": 14}, "'doppler' at byte 12 does not fit"),
    ],
)
def test_an_unreadable_cloud_names_the_cause(change, cause):
    with pytest.raises(InputError, match=cause):
        decode(SimpleNamespace(**{**vars(plain()), **change}), Radar())


def test_radar_scan():
    points = POINTS + np.array([0, 0, 1.5])
    scan = radar_scan([*points, [0, 0, 0]], [*DOPPLER, 0])
    scan.returns[1].amplitude = 7.0
    returns = decode(scan, Radar())
    assert_allclose(returns.points, points)
    assert_array_equal(returns.doppler, DOPPLER)
    assert_array_equal(returns.rcs, [0, 7, 0, 0])
    assert len(decode(radar_scan([], []), Radar())) == 0


def test_rows_are_cleaned_too_and_may_be_utm_sized():
    rows = np.rec.fromrecords([(5e5, 9.9e6, 1.0), (np.nan, 0, 2)], names="x,y,doppler")
    returns = decode(RowScan(None, rows, "doppler"), Radar())
    assert returns.points.tolist() == [[5e5, 9.9e6, 0]]
    assert returns.doppler.tolist() == [1]
