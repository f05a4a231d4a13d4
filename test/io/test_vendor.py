"""A vendor's own list of detections gives the tracks of the same scene as a clean CSV file."""

import json
import os
import sqlite3
from collections import Counter

import numpy as np
import pytest

from gtphd_ros.errors import InputError
from gtphd_ros.io import vendor
from gtphd_ros.io.reading import Reading
from gtphd_ros.io.storage.base import Channel
from gtphd_ros.parameters import Config
from gtphd_ros.stream.cloud import decode
from support.bags import cars, storage_file, write_bag
from support.command import gtphd
from support.tables import Cars as c
from support.tables import assert_same_tracks, damaged, steps, write_table
from support.vendor import HEADER, LIST, PLAIN, POLAR, Vendor, floats, simple_bag


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    path = tmp_path_factory.mktemp("clean") / "clean.csv"
    return steps(write_table(path, "t,x,y,z,doppler,rcs", c.t, c.x, c.y, c.z, c.doppler, c.rcs))


def check(found, clean):
    assert_same_tracks(found, clean)
    np.testing.assert_allclose(found[-1].returns.points, clean[-1].returns.points, atol=1e-5)
    np.testing.assert_array_equal(found[-1].returns.rcs, clean[-1].returns.rcs)


@pytest.mark.parametrize("how", [{}, {"storage": "SQLITE3"}, {"ros1": True}], ids=str)
def test_every_kind_of_bag(tmp_path, clean, how):
    check(steps(simple_bag(tmp_path, **how)), clean)


def test_ainsteins_filtered_list_is_no_second_radar(tmp_path, clean):
    check(
        steps(simple_bag(tmp_path, topic="/o79/targets/raw", copy="/o79/targets/filtered")), clean
    )


def test_a_bag_with_no_index(tmp_path, clean):
    file = storage_file(simple_bag(tmp_path))
    file.write_bytes(file.read_bytes()[:-20])
    check(steps(file), clean)


def test_degrees_and_snr(tmp_path, clean):
    angles = {name: np.degrees(POLAR[name]) for name in ("azimuth", "elevation")}
    columns = {"snr": c.rcs, "range": c.range, "speed": c.doppler, **angles}
    check(steps(simple_bag(tmp_path, columns)), clean)


def test_a_list_with_no_header_has_the_time_of_recording(tmp_path, clean):
    check(steps(simple_bag(tmp_path, fields="Item[] items")), clean)


def test_a_list_of_fixed_length_ends_at_its_count_and_is_filtered_by_its_flags(tmp_path, clean):
    names = "f_range f_azimuthangle f_elevationangle f_rangerate s_rcs"
    columns = dict(zip(names.split(), PLAIN.values(), strict=True))
    fields = f"{HEADER};Item[48] items;uint32 list_numofdetections"
    acme = Vendor(fields, f"{floats(columns)};uint8 u_invalidflags")

    def scan(k):
        # Bit 1 is about a standard deviation, and bit 2 about the azimuth itself.
        good, invalid = (acme.items(k, columns, u_invalidflags=bits) for bits in (2, 4))
        return {"items": good + invalid + acme.items(0, columns), "list_numofdetections": 32}

    check(steps(acme.write(tmp_path, scan)), clean)


def test_the_first_of_several_hypotheses_is_taken(tmp_path, clean):
    both = np.column_stack([c.azimuth, -c.azimuth])
    columns = {"f_range": c.range, "f_elang": c.elevation, "f_vrelrad": c.doppler, "rcs": c.rcs}
    acme = Vendor(f"{HEADER};Item[] items", f"{floats(columns)};float64[] a_azang_hyp")
    path = acme.write(
        tmp_path, lambda k: {"items": acme.items(k, {**columns, "a_azang_hyp": both})}
    )
    check(steps(path), clean)


def test_positions_and_velocities_in_messages_of_their_own(tmp_path, clean):
    item = "geometry_msgs/Point position;geometry_msgs/Vector3 velocity;float64 rcs"
    acme = Vendor(f"{HEADER};Item[] items", item)
    places = np.column_stack([c.x, c.y, c.z])
    columns = {
        name: np.array([acme.store.types[f"geometry_msgs/msg/{kind}"](*row) for row in rows])
        for name, kind, rows in (
            ("position", "Point", places),
            ("velocity", "Vector3", places * (c.doppler / c.range)[:, None]),
        )
    }
    path = acme.write(tmp_path, lambda k: {"items": acme.items(k, {**columns, "rcs": c.rcs})})
    check(steps(path), clean)


def test_a_list_for_each_quantity(tmp_path, clean):
    acme = Vendor(f"{HEADER};{floats(PLAIN).replace('64', '64[]')}", "bool unused")
    check(steps(acme.write(tmp_path, lambda k: {n: PLAIN[n][c.frame == k] for n in PLAIN})), clean)


def test_other_names_are_asked_for_and_mapped_by_flags(tmp_path, clean):
    columns = {"rho": c.range, "phi": np.degrees(c.azimuth), "elevation_rad": c.elevation}
    path = simple_bag(tmp_path, {**columns, "rate": 3.6 * c.doppler, "rcs": c.rcs})
    with pytest.raises(InputError, match=r"/radar/detections.*--columns"):
        steps(path)
    flags = "--columns range=rho,azimuth=phi,doppler=rate --units azimuth=deg,doppler=km/h"
    check(steps(path, flags), clean)


def test_a_topic_that_is_not_named_like_a_radar_is_known_by_its_fields(tmp_path, clean):
    check(steps(simple_bag(tmp_path, topic="/front/data")), clean)


def test_a_list_of_objects_is_tracked_only_when_it_is_asked_for(tmp_path, clean):
    path = simple_bag(tmp_path, topic="/radar/objects")
    with pytest.raises(InputError, match="no PointCloud2, RadarScan or other list"):
        steps(path)
    check(steps(path, "--topic objects"), clean)


def test_a_bag_without_the_definition_says_how_to_record_it(tmp_path):
    path = simple_bag(tmp_path, storage="SQLITE3")
    database = sqlite3.connect(storage_file(path))
    database.execute("DROP TABLE message_definitions")
    database.close()
    with pytest.raises(InputError, match="lacks its type's definition: record it as MCAP"):
        steps(path)


def test_inspect_says_how_the_fields_are_read(tmp_path, capsys):
    assert gtphd("inspect", simple_bag(tmp_path), "--json") == 0
    (topic,) = json.loads(capsys.readouterr().out)["topics"]
    assert (topic["use"], topic["points"], topic["problems"]) == ("radar", 16, [])
    assert topic["columns"]["doppler"] == topic["doppler_field"] == "range_rate"


def test_the_bag_that_is_written_has_standard_clouds(tmp_path, clean):
    assert gtphd("track", simple_bag(tmp_path), "--bag", tmp_path / "out") == 0
    check(steps(tmp_path / "out"), clean)


@pytest.mark.parametrize("flags", ["--rate 10", "--units x=cm", "--columns x=y"])
def test_flags_that_would_do_nothing_to_a_bag_are_refused(tmp_path, flags):
    with pytest.raises(InputError, match=f"leave out .*{flags.split()[0]}"):
        steps(write_bag(tmp_path / "bag", cars(scans=1)), flags)


@pytest.fixture(scope="module")
def sample():
    """A definition and a message."""
    acme = Vendor(f"{HEADER};Item[] items", floats(PLAIN))
    definition, _ = acme.store.generate_msgdef(LIST, ros_version=2)
    return definition, acme.serialise(0, items=acme.items(0, PLAIN)[:2])


def reader(definition):
    return vendor.DetectionList(Channel("/radar", LIST, "cdr", definition), LIST, Reading(), "")


def test_a_definition_in_idl(sample):
    def part(name, fields):
        package, _, short = name.split("/")
        struct = f"module {package} {{ module msg {{ struct {short} {{ {fields} }}; }}; }};"
        return f"{'=' * 80}\nIDL: {name}\n{struct}\n"

    definition = (
        part(LIST, "std_msgs::msg::Header header; sequence<acme_msgs::msg::Item> items;")
        + part("acme_msgs/msg/Item", "".join(f"double {name}; " for name in PLAIN))
        + part("std_msgs/msg/Header", "builtin_interfaces::msg::Time stamp; string frame_id;")
    )
    np.testing.assert_array_equal(reader(definition)(sample[1]).rows["range"], c.range[:2])


def test_size_limits(sample, monkeypatch):
    with pytest.raises(InputError, match="too long"):
        reader(sample[0] + "#" * vendor.LONGEST_DEFINITION)
    monkeypatch.setattr(vendor, "LARGEST_MESSAGE", len(sample[1]) - 1)
    with pytest.raises(InputError, match="no valid"):
        reader(sample[0])(sample[1])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("part", ["definition", "message"])
def test_damaged_bytes_end_only_in_our_own_error(sample, part):
    definition, message = sample
    whole, outcomes = reader(definition), Counter()
    trials = int(os.environ.get("TRIALS", 100))
    for data in damaged(message if part == "message" else definition.encode(), trials):
        try:
            scan = whole(data) if part == "message" else reader(data.decode("latin-1"))(message)
            assert np.isfinite(decode(scan, Config().radar).points).all()
            outcomes["read"] += 1
        except InputError:
            outcomes["refused"] += 1
    assert min(outcomes["read"], outcomes["refused"]) > 10
