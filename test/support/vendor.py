"""Bags of the two cars in a message type of a vendor's own."""

from rosbags import rosbag1, rosbag2
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from support.bags import START
from support.tables import Cars as c

LIST = "acme_msgs/msg/List"
HEADER = "std_msgs/Header header"
POLAR = {"range": c.range, "azimuth": c.azimuth, "elevation": c.elevation}
PLAIN = {**POLAR, "range_rate": c.doppler, "rcs": c.rcs}


class Vendor:
    """A list type with the `fields`, whose Items have the `item` fields, in a typestore."""

    def __init__(self, fields, item, ros1=False):
        self.ros1 = ros1
        self.store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_JAZZY)
        for name, definition in ((LIST, fields), ("acme_msgs/msg/Item", item)):
            self.store.register(get_types_from_msg(definition.replace(";", "\n"), name))

    def make(self, msgtype, **given):
        """A message whose other fields are zero."""
        return self.store.types[msgtype](
            **{
                name: given[name] if name in given else self._zero(*kind)
                for name, kind in self.store.fielddefs[msgtype][1]
            }
        )

    def _zero(self, node, of):
        return self.make(of) if node == Nodetype.NAME else "" if of[0] == "string" else 0

    def header(self, k):
        sec, nanosec = divmod(START + k * 10**8, 10**9)
        stamp = self.make("builtin_interfaces/msg/Time", sec=sec, nanosec=nanosec)
        return self.make("std_msgs/msg/Header", stamp=stamp, frame_id="radar")

    def items(self, k, columns, **rest):
        rows = zip(*(column[c.frame == k] for column in columns.values()), strict=True)
        named = (dict(zip(columns, row, strict=True)) for row in rows)
        return [self.make("acme_msgs/msg/Item", **row, **rest) for row in named]

    def serialise(self, k, **fields):
        message = self.make(LIST, header=self.header(k), **fields)
        store = self.store
        return bytes((store.serialize_ros1 if self.ros1 else store.serialize_cdr)(message, LIST))

    def write(self, folder, fields_of, storage="MCAP", topic="/radar/detections", copy=None):
        """A bag, with the list's fields for each scan."""
        path = folder / ("a.bag" if self.ros1 else "bag")
        plugin = rosbag2.StoragePlugin[storage]
        with (
            rosbag1.Writer(path)
            if self.ros1
            else rosbag2.Writer(path, version=8, storage_plugin=plugin)
        ) as writer:
            names = filter(None, [topic, copy])
            connections = [writer.add_connection(n, LIST, typestore=self.store) for n in names]
            for k in range(c.scans):
                for connection in connections:
                    writer.write(connection, START + k * 10**8, self.serialise(k, **fields_of(k)))
        return path


def floats(names):
    return ";".join(f"float64 {name}" for name in names)


def simple_bag(folder, columns=PLAIN, fields=f"{HEADER};Item[] items", ros1=False, **how):
    acme = Vendor(fields, floats(columns), ros1)
    return acme.write(folder, lambda k: {"items": acme.items(k, columns)}, **how)
