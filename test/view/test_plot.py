import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

from gtphd_ros.colours import colour
from gtphd_ros.view import animation
from gtphd_ros.view.plot import draw_plot, write_plot
from gtphd_ros.view.recording import Recording
from support.recordings import drive, pixels_of

UTM = (691_234.0, 5_336_789.0)
pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def rendered(figure):
    figure.canvas.draw()
    return Image.fromarray(np.asarray(figure.canvas.buffer_rgba()))


@pytest.mark.parametrize("origin", [(0, 0), UTM])
def test_a_track_is_drawn_where_it_was_in_its_colour_on_equal_axes(origin):
    figure = draw_plot(drive(origin=origin), "drive")
    image = rendered(figure)
    assert len(figure.axes) == 4
    for axes in figure.axes:
        start, end = axes.transData.transform([origin, np.add(origin, 1)])
        assert end[0] - start[0] == pytest.approx(end[1] - start[1], rel=1e-3)
    x, y = figure.axes[0].transData.transform(np.add(origin, (15, -8)))
    assert np.linalg.norm(pixels_of(image, colour(2)) - (x, image.height - y), axis=1).min() < 2
    ticks = [label.get_text().replace("−", "-") for label in figure.axes[0].get_yticklabels()]
    assert [float(tick) for tick in ticks] == figure.axes[0].get_yticks().tolist()


def test_a_long_drive_gets_close_ups_at_the_scale_of_a_car():
    whole, *close_ups = draw_plot(drive(seconds=100, speed=25), "").axes
    assert whole.viewLim.width > 2500
    assert all(axes.viewLim.width < 80 for axes in close_ups)


@pytest.mark.parametrize("place", [(0, 10), UTM])
def test_the_view_is_of_the_tracks_and_not_of_a_far_wall_or_origin(place):
    recording = Recording()
    field = np.random.default_rng(0).uniform(-35, 35, (500, 2)) + place
    for t in np.arange(0, 3, 0.1):
        recording.add_scan(t, field, np.array([[1, place[0] + t, place[1], 1, 0, 0.6, 0.5, 0]]))
    view = draw_plot(recording, "").axes[0].viewLim
    assert view.contains(*place)
    assert view.height < 25


def test_with_no_tracks_the_returns_are_shown():
    (axes,) = draw_plot(drive(tracks=False), "").axes
    assert axes.viewLim.contains(50, 10)


@pytest.mark.parametrize("name", ["empty.png", "empty.GIF"])
def test_an_empty_recording_with_an_odd_title_still_gives_a_picture(tmp_path, name):
    write_plot(Recording(), tmp_path / name, "$\\nosuch{$ 雷达\n\udcff" + "long" * 99)
    with Image.open(tmp_path / name) as image:
        assert image.format == name[-3:].upper()


def test_the_animation_runs_in_real_time_and_its_car_moves(tmp_path):
    write_plot(drive(seconds=1.5), tmp_path / "a.gif")
    with Image.open(tmp_path / "a.gif") as gif:
        assert (gif.n_frames, gif.info["duration"], gif.info["loop"]) == (15, 100, 0)
        first = pixels_of(gif, colour(1))[:, 0].max()
        gif.seek(14)
        assert pixels_of(gif, colour(1))[:, 0].max() > first + 50


def test_a_long_animation_is_sped_up_and_follows_the_vehicle(tmp_path, monkeypatch):
    monkeypatch.setattr(animation, "_MAX_PICTURES", 8)
    write_plot(drive(seconds=100, speed=20), tmp_path / "a.gif")
    with Image.open(tmp_path / "a.gif") as gif:
        assert gif.n_frames == 8
        gif.seek(7)
        assert np.median(pixels_of(gif, colour(1))[:, 0]) == pytest.approx(0.65 * gif.width, abs=40)


def test_pyplot_stays_out_of_it():
    check = "import sys, gtphd_ros.view.plot; sys.exit('matplotlib.pyplot' in sys.modules)"
    subprocess.run([sys.executable, "-c", check], check=True)
