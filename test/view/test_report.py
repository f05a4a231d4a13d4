"""The report in a real browser, worked with the mouse and keys, and judged by what it shows."""

import io
import shutil

import numpy as np
import pytest
from PIL import Image

from gtphd_ros.colours import colour
from gtphd_ros.config import load_config
from gtphd_ros.sim.scene import Scene
from gtphd_ros.sim.world import CAR, RoadUser, Route
from gtphd_ros.view.recording import Recording
from gtphd_ros.view.report import write_report
from support.browser import Browser
from support.grids import scene_steps
from support.recordings import drive, pixels_of

ROWS = "#tracks tbody tr"


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    if not program:
        pytest.skip("no chromium on PATH")
    browser = Browser(program, tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()


@pytest.fixture
def show(browser, tmp_path):
    """Opens a report. Afterwards, checks that it raised no error and asked for no other file."""
    path = tmp_path / "report.html"

    def open_report(recording, title="drive", overrides=None, warnings=()):
        write_report(recording, path, title, load_config("default", overrides), warnings)
        browser.open(path)
        return browser

    yield open_report
    assert browser.told("Runtime.exceptionThrown") == browser.told("Log.entryAdded") == []
    requests = browser.told("Network.requestWillBeSent")
    assert [request["request"]["url"] for request in requests] == [path.as_uri()]


def seconds(page):
    return float(page.texts("#time")[0].removesuffix(" s"))


def drawn(page, rgb):
    """Window pixels of the top view that have a colour, clear of its buttons and legend."""
    left, top, width, height = page.box("#view")
    pixels = pixels_of(Image.open(io.BytesIO(page.screenshot())), rgb, tolerance=3)
    inside = (pixels > (left, top + 90)) & (pixels < (left + width, top + height - 60))
    return pixels[inside.all(axis=1)]


def person(page):
    """The centre of the dot of track 2, which lies below its label."""
    pixels = drawn(page, colour(2))
    return pixels[pixels[:, 1] > pixels[:, 1].max() - 9].mean(axis=0)


def test_it_plays_pauses_and_stops_at_the_end(show):
    page = show(drive(seconds=60))
    page.click("#play")
    page.wait_for("document.getElementById('scrub').value > 2")
    page.click("#play")
    assert page.texts("#play") == ["Play"]
    assert 0 < seconds(page) < 50
    page.click("#scrub", across=0.98)
    page.press(" ")
    page.wait_for("document.getElementById('time').value === '59.90 s'")
    assert page.texts("#play") == ["Play"]


def test_scrubbing_shows_the_tracks_of_that_time(show):
    page = show(drive())
    assert len(drawn(page, colour(1))) > 20
    assert len(drawn(page, colour(2))) == 0
    page.click("#scrub", across=0.5)
    assert seconds(page) == pytest.approx(3, abs=0.15)
    assert len(drawn(page, colour(2))) > 20
    page.click("#timeline", across=0.25)
    assert seconds(page) == pytest.approx(1.5, abs=0.15)


@pytest.mark.parametrize("origin", [(0, 0), (691_234.0, 5_336_789.0)])
def test_moving_returns_are_drawn_on_their_car(show, origin):
    page = show(drive(origin=origin))
    # Under the ellipse, whose fill is a quarter opaque.
    tinted = 0.75 + 0.25 * np.array(colour(1))
    outline, returns = drawn(page, colour(1)), drawn(page, tinted)
    assert len(returns) >= 5
    assert (returns > outline.min(axis=0) - 10).all()
    assert (returns < outline.max(axis=0) + 10).all()


def test_the_view_pans_zooms_about_the_pointer_and_fits_again(show):
    page = show(drive())
    page.click("#scrub", across=0.5)
    start = person(page)
    page.drag((500, 300), (540, 270))
    dragged = person(page)
    assert dragged - start == pytest.approx([40, -30], abs=1)
    pointer = np.round(dragged) + np.array([100, 0])
    page.mouse("Wheel", *pointer.tolist(), deltaX=0, deltaY=-200)
    page.evaluate("0")
    assert person(page) - pointer == pytest.approx([-149, 0], abs=3)
    page.click("#fit")
    assert person(page) == pytest.approx(start, abs=1)


def test_following_keeps_the_car_ahead_still_until_the_view_is_dragged(show):
    page = show(drive(seconds=60, speed=20))
    assert page.texts("#follow[aria-pressed=true]")
    before = drawn(page, colour(1)).max(axis=0)
    page.click("#scrub", across=0.8)
    assert drawn(page, colour(1)).max(axis=0) == pytest.approx(before, abs=1)
    page.drag((500, 300), (480, 300))
    page.click("#scrub", across=0.2)
    assert len(drawn(page, colour(1))) == 0
    page.click("#follow")
    assert drawn(page, colour(1)).max(axis=0) == pytest.approx(before, abs=1)


def test_the_table_and_the_view_select_the_same_track(show):
    page = show(drive())
    assert page.texts(f"{ROWS} td") == [
        *("1", "0.0", "5.9", "5.0", "4.5 × 1.8", ""),
        *("2", "2.0", "3.9", "0.0", "point", ""),
    ]
    page.click(f"{ROWS}:nth-child(2)")
    assert seconds(page) >= 2
    assert page.texts("#readout") == ["Track 2\nx 15.0 m, y -8.0 m\n0.0 m/s, point"]
    page.press("Escape")
    assert not page.texts(f"{ROWS}[aria-current]")
    place = person(page).tolist()
    page.drag(place, place)
    assert page.texts(f"{ROWS}[aria-current] td:first-child") == ["2"]
    page.click("#tracks th:nth-child(4) button")
    assert page.texts(f"{ROWS} td:first-child") == ["2", "1"]


@pytest.mark.parametrize("keys", ["", "f"], ids=["still", "following"])
def test_a_track_chosen_in_the_table_is_brought_into_view(show, keys):
    page = show(drive())
    page.click("#scrub", across=0.5)
    page.press(*"dddddd", *keys, *"++++++")
    assert len(drawn(page, colour(2))) == 0
    page.click(f"{ROWS}:nth-child(2)")
    page.press("-")
    assert len(drawn(page, colour(2))) > 20
    assert len(page.texts("#follow[aria-pressed=true]")) == len(keys)


def test_the_keyboard_alone_will_do(show):
    page = show(drive())
    page.press(*["ArrowRight"] * 26, "ArrowLeft")
    assert seconds(page) == 2.5
    start = person(page)
    page.press("a", "s")
    assert person(page) - start == pytest.approx([80, -80], abs=1)
    page.press("f", "-")
    assert page.texts("#follow[aria-pressed=true]")
    for _ in range(25):
        if not page.texts(f"{ROWS}:focus"):
            page.press("Tab")
    page.press("ArrowDown")
    assert page.texts(f"{ROWS}[aria-current] td:first-child") == ["2"]


def test_a_track_too_brief_for_any_frame_is_still_listed_and_found(show):
    recording = drive()
    brief = np.array([[7, 30, 2, 3, 4, 0, 0, 0]], float)
    recording.add_scan(1006.0, np.empty((0, 2)), brief)
    recording.add_scan(1006.01, np.empty((0, 2)), brief[:0])
    page = show(recording)
    page.click(f"{ROWS}:nth-child(3)")
    assert page.texts(f"{ROWS}[aria-current] td") == ["7", "6.0", "0.0", "5.0", "point", ""]
    assert seconds(page) == pytest.approx(6, abs=0.11)


def test_a_car_is_on_the_static_map_only_while_it_is_parked(show):
    recording, occupied = Recording(), np.array([0x8A, 0x6A, 0x3C]) / 255
    for step in scene_steps(Scene(10, [RoadUser(CAR, Route(25, 0, {0: 0, 4: 0, 6: 6}))])):
        recording.add(step)
    page = show(recording)
    assert page.texts(f"{ROWS} td:last-child") == ["car"]
    for share, is_shown in ((0.03, False), (0.35, True), (0.97, False)):
        page.click("#scrub", across=share)
        assert (len(drawn(page, occupied)) > 20) == is_shown


def test_a_track_has_its_commonest_class_and_its_turn_rate(show):
    recording = Recording()
    for i in range(10):
        rows = [[1, i, 0, 9, 0, 4, 2, 0, -0.35, 3 if i < 7 else 4], [2, 0, 9, 1, 0, 0, 0, 0, 0, 1]]
        recording.add_scan(i / 10, np.empty((0, 2)), np.array(rows, float))
    page = show(recording)
    page.click(f"{ROWS}:nth-child(1)")
    assert page.texts("#readout")[0].endswith("\ncar, turning right at 20°/s")
    page.click("#tracks th:last-child button")
    page.click("#tracks th:last-child button")
    assert page.texts(f"{ROWS} td:last-child") == ["pedestrian", "car"]


def test_names_stay_text(show):
    name = '</script><b id="bold">$title & ${x} <!-- 雷达'
    page = show(drive(), name, {"odom_frame_id": name}, [name, "another"])
    assert page.texts("h1") == [name]
    assert page.texts("#warnings li") == [name, "another"]
    assert page.texts(".changed td")[:2] == ["odom_frame_id", '"' + name.replace('"', '\\"') + '"']
    assert not page.texts("#bold")
    assert len(page.texts(ROWS)) == 2


def test_an_empty_run_says_so(show):
    page = show(Recording())
    page.press(" ", "ArrowRight", "f", "+")
    assert "No tracks were reported." in page.evaluate("document.body.innerText")
