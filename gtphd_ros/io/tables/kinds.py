"""What a file seems to be, by its first bytes."""

from __future__ import annotations

import codecs
import re

from gtphd_ros.errors import InputError

START = 4096  # bytes that tell
READABLE = "gtphd reads ROS bags, CSV or spaced text, PCD, and flat float32 .bin"

_EXPORT = "export its detections as CSV"
_FOREIGN = {
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": ("a workbook or an archive", "save or unpack it as CSV"),
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|.{257}ustar[ \0]": (
        "an archive",
        "unpack it",
    ),
    rb"\x89HDF": ("an HDF5 file", _EXPORT),
    rb"\x93NUMPY": ("a NumPy array", "save it with numpy.savetxt"),
    rb"MATLAB \d\.\d MAT": ("a MATLAB file", "save it with writetable"),
    rb"PAR1\x15|ARROW1\0": ("a Parquet or Arrow table", _EXPORT),
    rb"\x80[\x04\x05]\x95": ("a Python pickle", _EXPORT),
    rb"MDF {5}|LOGG\x90": ("a vehicle bus log", _EXPORT),
    rb"\xd4\xc3\xb2\xa1|\x4d\x3c\xb2\xa1|\x0a\x0d\x0d\x0a.{4}\x4d\x3c": (
        "a network capture",
        "play it through the radar's driver into a bag",
    ),
    rb"ply\r?\nformat |LASF.{0,20}\0": ("a PLY or LAS point cloud", "convert it to PCD"),
    rb"\x89PNG|\xff\xd8\xff[\xdb-\xee]|GIF8[79]a|%PDF-|.{4}ftyp(?:iso|mp4|qt)": (
        "a picture, video or document",
        "give the radar's recording",
    ),
    rb"\s*(?:\[\s*)?\{\s*\"": ("JSON", _EXPORT),
}
_PCD = re.compile(rb"(?:#[^\n]*\n)*(?:VERSION[^\n]*\n)?FIELDS [^\n]*\nSIZE ")
_CONTROL = bytes([*range(9), *range(14, 26), *range(28, 32)])


def is_pcd(start: bytes) -> bool:
    return bool(_PCD.match(start))


def foreign(start: bytes) -> tuple[str, str] | None:
    """A format that is known but not read, and how to get detections out of it."""
    return next((it for magic, it in _FOREIGN.items() if re.match(magic, start, re.DOTALL)), None)


def refuse_foreign(start: bytes) -> None:
    """Raise InputError for a recording in such a format."""
    if found := foreign(start):
        raise InputError(f"this seems to be {found[0]}: {found[1]}; {READABLE}")


def encoding(start: bytes) -> str | None:
    """None if it is no text. Names and numbers are ASCII, so UTF-8 serves for any code page."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    for offset, name in enumerate(("utf-16-be", "utf-16-le")):
        if start[offset::2].count(0) > len(start) / 4 > start[1 - offset :: 2].count(0):
            return name
    written = start.rstrip(b"\0")  # A power loss leaves zeros at the end.
    controls = len(written) - len(written.translate(None, _CONTROL))
    return None if controls > 2 + len(written) / 50 else "utf-8-sig"
