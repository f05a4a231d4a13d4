"""`gtphd detect`: the paper's FMCW chain on a user's raw samples."""

from __future__ import annotations

import argparse
import logging
from pathlib import Path

import numpy as np

from gtphd_ros.cli import console
from gtphd_ros.cli.bounded import number
from gtphd_ros.cli.options import add_force_argument
from gtphd_ros.errors import InputError
from gtphd_ros.io.output import Output, atomic, check_outputs
from gtphd_ros.io.output_kinds import DETECTIONS, FIGURE
from gtphd_ros.study.cube import Cube
from gtphd_ros.study.fmcw import Waveform, detect

log = logging.getLogger("gtphd_ros")

_WAVEFORM = {  # unit, range and meaning of each field
    "start_frequency": ("HZ", 1e8, 1e12, "where a chirp starts"),
    "bandwidth": ("HZ", 1e5, 1e11, "swept while a chirp is sampled"),
    "chirp_period": ("SECONDS", 1e-7, 0.1, "from one chirp to the next"),
    "frame_period": ("SECONDS", 1e-4, 1e3, "from one frame to the next"),
    "spacing": ("WAVELENGTHS", -100, 100, "from a receiver to the next; negative to the right"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("cube", type=Path, metavar="CUBE.npy", help="[frames x] [receivers x] chirps x samples")
    add("-o", "--output", type=Path, required=True, metavar="FILE", help="CSV of t,x,y,doppler,snr")
    add("--axes", metavar="A,B,...", help="another order, such as frames,samples,chirps,receivers")
    for name, (unit, low, high, meaning) in _WAVEFORM.items():
        add(
            f"--{name.replace('_', '-')}",
            type=number(low, high),
            default=getattr(Waveform, name),
            metavar=unit,
            help=f"{meaning} (default: %(default)g)",
        )
    add(
        "--pfa",
        type=number(1e-15, 0.1),
        default=1e-6,
        metavar="P",
        help="probability of a false alarm in a cell (default: %(default)g)",
    )
    add("--plot", type=Path, metavar="FILE.png", help="draw the first frame's range-Doppler map")
    add_force_argument(parser)


def run(args: argparse.Namespace) -> int:
    table = Output(args.output, DETECTIONS, args.force)
    plot = Output(args.plot, FIGURE, args.force) if args.plot else None
    check_outputs([table, plot] if plot else [table], [args.cube])
    if args.spacing == 0:
        raise InputError("receivers 0 apart measure no angle: set --spacing, which is often 0.5")
    waveform = Waveform(**{name: getattr(args, name) for name in _WAVEFORM})
    cube = Cube(args.cube, args.axes.replace(",", " ").split() if args.axes else None)
    log.info(f"reading {args.cube} as {cube}; --axes sets another order")
    if cube.sizes["receivers"] == 1:
        log.warning("one receiver measures no angle: x is the range and y is 0")
    count = 0
    with (
        atomic(table) as draft,
        draft.open("w", encoding="utf-8") as file,
        console.progress(cube, len(cube), "frame") as frames,
    ):
        file.write("t,x,y,doppler,snr\n")
        for index, frame in enumerate(frames):
            found = detect(frame, waveform, args.pfa)
            t = np.full(len(found.snr), index * waveform.frame_period)
            np.savetxt(file, np.column_stack([t, *found]), "%.6f,%.3f,%.3f,%.3f,%.1f")
            count += len(t)
    if cube.unsigned_frames:
        log.info("the samples are signed 16-bit numbers stored unsigned, and were read as signed")
    if plot:
        _plot(cube, waveform, args.pfa, plot)
    log.info(f"wrote {console.count(count, 'detection')} to {args.output}")
    return 0


def _plot(cube: Cube, waveform: Waveform, false_alarms: float, output: Output) -> None:
    from gtphd_ros.study.figures import draw_range_doppler, panels, save

    frame = next(iter(cube))
    found = detect(frame, waveform, false_alarms)
    figure, (axes,) = panels("First frame after MTI, with its detections")
    draw_range_doppler(axes, frame, waveform)
    axes.plot(np.hypot(*found.position.T), found.doppler, "ro", fillstyle="none", markersize=10)
    save(figure, output)
