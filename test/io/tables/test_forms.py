"""Every form of one scene gives the tracks of its clean CSV file."""

from pathlib import Path

import numpy as np
import pytest

from support.command import gtphd, read_tracks
from support.tables import Cars as c
from support.tables import assert_same_tracks, pcd, steps, write_table

XYZ, REST = (c.x, c.y, c.z), (c.doppler, c.rcs)
MS = 100 * c.frame
LATE = 86_399_300 + MS  # ms, across midnight
CLOCK = (LATE // 3_600_000 % 24, LATE // 60_000 % 60)
SHUFFLE = np.argsort(np.arange(len(c.t)) % 16, kind="stable")


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    path = tmp_path_factory.mktemp("clean") / "clean.csv"
    return steps(write_table(path, "t,x,y,z,doppler,rcs", c.t, *XYZ, *REST))


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def check(found, clean):
    assert_same_tracks(found, clean)
    np.testing.assert_allclose(found[-1].returns.points, clean[-1].returns.points, atol=1e-6)
    np.testing.assert_array_equal(found[-1].returns.rcs, c.rcs[c.frame == c.scans - 1])


POLAR = (c.range, c.azimuth, c.elevation)
DEGREES = (c.range, *np.degrees(POLAR[1:]))
RETURNS = {
    "radians": ("range,azimuth,elevation,doppler,rcs", "", *POLAR, *REST),
    "degrees by size": ("Range,Azimuth,Elevation,Doppler,RCS", "", *DEGREES, *REST),
    "degrees by header": ("r [m],az (°),el_deg,v_r (m/s),rcs (dBsm)", "", *DEGREES, *REST),
    "degrees by row": ("r,az,el,vr,snr\ns,m,deg,deg,m/s,dB", "", *DEGREES, *REST),
    "isaac sim": ("x,y,z,radial_velocity_ms,snr", "", *XYZ, *REST),
    "continental": ("f_Range,f_AzAng0,f_ElAng,f_VrelRad,f_RCS0", "", *POLAR, *REST),
    "other units": (
        "x_cm,y_cm,z_cm,doppler_kph,rcs",
        "",
        *np.multiply(XYZ, 100),
        3.6 * c.doppler,
        c.rcs,
    ),
    "mapped": (
        "Ahead,Left,Up,Rate,Echo",
        "--columns x=Ahead,y=left --columns z=Up,doppler=Rate,rcs=Echo --units doppler=mph",
        *(*XYZ, c.doppler / 0.44704, c.rcs),
    ),
    "by parameter": ("x,y,z,rate,rcs", "-p radar.doppler_field:=rate", *XYZ, *REST),
}


@pytest.mark.parametrize("form", RETURNS)
def test_returns(form, clean):
    header, flags, *columns = RETURNS[form]
    check(steps(write_table("a.csv", f"t,{header}", c.t, *columns), flags), clean)


TIMES = {
    "frames": ("Frame #", "--rate 10", c.frame + 700),
    "frames beside a time for each row": ("t,frame", "--rate 10", c.t + c.x / 1e4, c.frame),
    "seconds and nanoseconds": ("sec,nanosec", "", 1_700_000_000 + MS // 1000, MS % 1000 * 10**6),
    "a ROS stamp": ("header.stamp.secs,header.stamp.nsecs", "", MS // 1000, MS % 1000 * 10**6),
    "the same time twice": ("time_s,time_us", "", MS // 1000, MS * 1000),
    "hour, minute and second": ("hour,minute,second", "", *CLOCK, LATE % 60_000 / 1000),
    "with milliseconds": ("Hour,Min,Sec,ms", "", *CLOCK, LATE // 1000 % 60, LATE % 1000),
    "initials": ("y,m,d,h,m,s", "", *[c.frame * 0 + 7] * 3, *CLOCK, LATE % 60_000 / 1000),
    "unix milliseconds": ("timestamp", "", 1_700_000_000_000 + MS),
    "unix microseconds": ("timestamp", "", 1_533_151_603_555_991 + MS * 1000),
    "unix nanoseconds": ("%time", "", 1_700_000_000_123_456_789 + MS * 10**6),
    "microseconds since boot": ("timestamp", "", 156_862_647_501 + MS * 1000),
    "nanoseconds by header": ("t_ns", "", MS * 10**6),
    "by flag": ("ticks", "--columns t=ticks --units t=us", MS * 1000),
    "dates": ("time", "", [f"2026-05-01T10:30:{t:06.3f}+02:00" for t in c.t]),
}


@pytest.mark.parametrize("form", TIMES)
def test_times(form, clean):
    header, flags, *columns = TIMES[form]
    path = write_table("a.csv", f"{header},X,Y,Z,doppler,rcs", *columns, *XYZ, *REST)
    check(steps(path, flags), clean)


@pytest.mark.parametrize("header", ["", "# from the lab", "a b c d e f g"])
def test_columns_named_in_order(header, clean):
    path = write_table("a.txt", header, c.t, c.frame, *XYZ, *REST, separator=" ")
    check(steps(path, "--columns t,_,x,y,z,doppler,rcs"), clean)


def test_rows_in_any_order(clean):
    columns = [column[SHUFFLE] for column in (c.t, *XYZ, *REST)]
    check(steps(write_table("a.csv", "t,x,y,z,doppler,rcs", *columns)), clean)


def scan_columns(k):
    return [column[c.frame == k] for column in (*XYZ, *REST)]


def as_csv(path, k):
    write_table(path, "x,y,z,doppler,rcs", *scan_columns(k))


def as_timed_csv(path, k):
    write_table(path, "t,x,y,z,doppler,rcs", c.t[c.frame == k], *scan_columns(k))


def as_text(path, k):
    np.savetxt(path, np.column_stack(scan_columns(k)))


def as_view_of_delft(path, k):
    x, y, z, doppler, rcs = scan_columns(k)
    np.column_stack([x, y, z, rcs, doppler, doppler + 9, 0 * x]).astype("<f4").tofile(path)


def as_pcd(storage):
    def write(path, k):
        rows = np.rec.fromarrays(np.float32(scan_columns(k)), names="x,y,z,doppler,rcs")
        path.write_bytes(pcd(rows, storage))

    return write


def as_nuscenes(path, k):
    """With one more return, which the radar flags as invalid."""
    x, y, z, doppler, rcs = (np.append(column, column[0]) for column in scan_columns(k))
    along = doppler * c.range[c.frame == k][[*range(16), 0]] / (x**2 + y**2)
    state = np.arange(len(x)) == len(x) - 1
    rows = np.rec.fromarrays(
        [x, y, z, 0 * x, 0 * x, rcs, along * x, along * y, x, y, 0 * x + 3, state],
        names="x,y,z,dyn_prop,id,rcs,vx,vy,vx_comp,vy_comp,ambig_state,invalid_state",
        formats="f4,f4,f4,i1,i2,f4,f4,f4,f4,f4,i1,i1",
    )
    path.write_bytes(pcd(rows))


FOLDERS = {
    "numbers without padding": (as_csv, "scan_{k}.csv", "--rate 10"),
    "seconds": (as_csv, "{seconds:.3f}.csv", ""),
    "dates": (as_csv, "radar_2026-05-01_10-30-{whole:02}-{ms:03}.csv", ""),
    "times inside": (as_timed_csv, "{k}.csv", ""),
    "spaced text": (as_text, "{k:06}.txt", "--rate 10 --columns x,y,z,doppler,rcs"),
    "view of delft": (as_view_of_delft, "{k:05}.bin", "--rate 10 --columns x,y,z,RCS,v_r,_,time"),
    "nuscenes": (as_nuscenes, "n008-2018-08-01-15-16-36-0400__RADAR_FRONT__{us}.pcd", ""),
    "ascii pcd": (as_pcd("ascii"), "{k}00.pcd", "--units t=ms"),
    "compressed pcd": (as_pcd("binary_compressed"), "{us}.pcd", "--rate 10"),
}


@pytest.mark.parametrize("form", FOLDERS)
def test_a_file_for_each_scan(form, clean):
    write, name, flags = FOLDERS[form]
    Path("scans").mkdir()
    Path("scans/README.txt").write_text("Two cars")
    for k in range(c.scans):
        times = {"us": 1_533_151_603_555_991 + k * 10**5, "seconds": 1.7e9 + k / 10}
        write(Path("scans", name.format(k=k, whole=k // 10, ms=k % 10 * 100, **times)), k)
    check(steps("scans", flags), clean)


def test_an_export_of_nuscenes_without_dyn_prop_is_filtered_by_its_other_flags(clean):
    columns = [np.tile(column, 2) for column in (c.t, *XYZ, *REST)]
    invalid = np.repeat([0, 1], len(c.t))
    check(
        steps(write_table("a.csv", "t,x,y,z,doppler,rcs,invalid_state", *columns, invalid)), clean
    )


def test_the_flags_reach_every_recording_of_a_batch_and_its_receipt(capsys):
    for name in "ab":
        write_table(f"{name}.csv", "frame,x,y,doppler", c.frame, c.x, c.y, c.doppler)
    for rate, done in ((10, "2 tracked"), (10, "0 tracked"), (11, "2 tracked")):
        assert gtphd("track", "a.csv", "b.csv", "-o", "out/", "--rate", rate) == 0
        assert done in capsys.readouterr().err
        assert read_tracks("out/b.csv")["t"][-1] == pytest.approx((c.scans - 1) / rate)
