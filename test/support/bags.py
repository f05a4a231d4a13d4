"""Bags of every kind, written by rosbags."""

import numpy as np
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from gtphd_ros.io.bag import typestore

START = 1_700_000_000 * 10**9
KINDS = (
    *("mcap", "mcap storage", "mcap file", "mcap message"),
    *("sqlite3", "sqlite3 file", "sqlite3 message"),
    *("ros1", "ros1 lz4", "ros1 bz2"),
)


def make(name, /, *values, **fields):
    return typestore().types[name.replace("/", "/msg/")](*values, **fields)


def header(ns, frame):
    return make("std_msgs/Header", make("builtin_interfaces/Time", *divmod(ns, 10**9)), frame)


def cloud(ns, rows, frame="radar", names=("x", "y", "z", "doppler")):
    data = np.array(rows, "<f4").reshape(-1, len(names))
    fields = [make("sensor_msgs/PointField", name, 4 * i, 7, 1) for i, name in enumerate(names)]
    layout = (1, len(data), fields, False, 4 * len(names), data.nbytes)
    return make(
        "sensor_msgs/PointCloud2", header(ns, frame), *layout, data.ravel().view("u1"), True
    )


def old_cloud(ns, rows, frame="radar", names=("Doppler",)):
    table = np.array(rows, "<f4").reshape(-1, 3 + len(names))
    points = [make("geometry_msgs/Point32", *point) for point in table[:, :3].tolist()]
    channels = [
        make("sensor_msgs/ChannelFloat32", name, values.copy())
        for name, values in zip(names, table.T[3:], strict=True)
    ]
    return make("sensor_msgs/PointCloud", header(ns, frame), points, channels)


def radar_scan(ns, rows, frame="radar"):
    returns = [
        make("radar_msgs/RadarReturn", np.hypot(x, y), np.arctan2(y, x), 0.0, doppler, 0.0)
        for x, y, _, doppler in rows
    ]
    return make("radar_msgs/RadarScan", header(ns, frame), returns)


def two_cars(scans=40):
    """(ns, rows of x, y, z, doppler) at 10 Hz from a fixed radar. The cars keep to y = 4 and -6."""
    rng = np.random.default_rng(0)
    for k in range(scans):
        rows = []
        for x, y, speed in ((10 + 0.6 * k, 4, 6), (60 - 0.8 * k, -6, -8)):
            xy = rng.normal((x, y), (1.0, 0.4), (8, 2))
            rows += [[*point, 0, speed * point[0] / np.hypot(*point)] for point in xy]
        yield START + k * 10**8, np.float32(rows).tolist()


def cars(topic="/radar", scans=40, frame="radar"):
    return [(ns, topic, cloud(ns, rows, frame)) for ns, rows in two_cars(scans)]


def write_bag(path, messages, kind="mcap"):
    """Write (ns, topic, message)s. Returns the bag's path, which for ROS 1 ends in .bag."""
    storage, _, compression = kind.upper().partition(" ")
    store = definitions = typestore()
    if storage == "ROS1":
        path = path.with_suffix(".bag")
        writer, definitions = rosbag1.Writer(path), get_typestore(Stores.ROS1_NOETIC)
        transforms = "geometry_msgs/TransformStamped[] transforms"
        definitions.register(get_types_from_msg(transforms, "tf2_msgs/msg/TFMessage"))
        if compression:
            writer.set_compression(writer.CompressionFormat[compression])
    else:
        writer = rosbag2.Writer(path, version=8, storage_plugin=rosbag2.StoragePlugin[storage])
        if compression:
            mode = rosbag2.CompressionMode[compression]
            writer.set_compression(mode, rosbag2.CompressionFormat.ZSTD)
    connections = {}
    with writer:
        for ns, topic, message in messages:
            msgtype = message.__msgtype__
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, msgtype, typestore=definitions)
            data = store.serialize_cdr(message, msgtype)
            if storage == "ROS1":
                data = store.cdr_to_ros1(data, msgtype)
            writer.write(connections[topic], ns, data)
    return path


def storage_file(bag):
    return next(p for p in bag.iterdir() if p.name != "metadata.yaml") if bag.is_dir() else bag
