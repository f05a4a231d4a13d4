"""The report in a real browser, worked with the mouse and keys, and judged by what it shows."""

import io
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from gtphd_ros.colours import colour
from gtphd_ros.config import load_config
from gtphd_ros.io.objects import Objects
from gtphd_ros.sim.scene import Scene
from gtphd_ros.sim.world import CAR, RoadUser, Route
from gtphd_ros.stream.grid import Grid
from gtphd_ros.stream.health import Status
from gtphd_ros.study.scoring.comparison import compare
from gtphd_ros.study.scoring.protocol import Protocol
from gtphd_ros.trajectory import Tracks
from gtphd_ros.view.recording import Recording
from gtphd_ros.view.report import write_report
from gtphd_ros.view.smoothed import Smoothed
from support.browser import Browser
from support.command import gtphd, read_tracks
from support.grids import scene_steps
from support.recordings import drive, pixels_of

ROWS, ERRORS = "#tracks tbody tr", "#errors tbody tr"
MISSED, MATCHED = np.array([[0xFF, 0x5C, 0x6C], [0x58, 0xD6, 0x8D]]) / 255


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

    def open_report(recording, title="drive", overrides=None, warnings=(), **more):
        write_report(recording, path, title, load_config("default", overrides), warnings, **more)
        browser.resize(1400, 850)
        browser.open(path)
        return browser

    yield open_report
    assert browser.told("Runtime.exceptionThrown") == browser.told("Log.entryAdded") == []
    requests = browser.told("Network.requestWillBeSent")
    assert [request["request"]["url"] for request in requests] == [path.as_uri()]


def seconds(page):
    return float(page.texts("#time")[0].removesuffix(" s"))


def drawn(page, rgb):
    """Window pixels of the top view that have a colour."""
    left, top, width, height = page.box("#view")
    pixels = pixels_of(Image.open(io.BytesIO(page.screenshot())), rgb, tolerance=3)
    inside = (pixels > (left, top)) & (pixels < (left + width, top + height))
    return pixels[inside.all(axis=1)]


def person(page):
    """The centre of the dot of track 2, which lies below its label."""
    pixels = drawn(page, colour(2))
    return pixels[pixels[:, 1] > pixels[:, 1].max() - 9].mean(axis=0)


def centre(page):
    left, top, width, height = page.box("#view")
    return np.array([left + width / 2, top + height / 2])


def middle(page, rgb):
    """Of a closed outline."""
    pixels = drawn(page, rgb)
    return (pixels.min(axis=0) + pixels.max(axis=0)) / 2


def is_on_show(page, selector):
    """Whether it is whole in the window, and nothing lies over any of its corners."""
    return page.evaluate(f"""(() => {{
        const it = document.querySelector({selector!r}), box = it.getBoundingClientRect();
        return [box.left + 5, box.right - 5].every((x) => [box.top + 5, box.bottom - 5].every(
            (y) => it.contains(document.elementFromPoint(x, y))));
    }})()""")


def scored(recording, name="Pkw"):
    """Of `drive`. The car's track is 8 up to 1 s, a cyclist has none, and the person no truth."""
    times = np.arange(0, 6, 0.5)
    truth = [
        (1000 + t, k, x + 5 * t, y, 4, 2, k) for t in times for k, x, y in ((0, 20, 4), (1, 5, -3))
    ]
    tracks = [
        (f.t, 8 if f.t < 1001 else row[0], *row[1:3]) for f in recording.frames for row in f.tracks
    ]
    columns = ("t", "id", "x", "y", "length", "width", "class")
    truth, tracks = (dict(zip(columns, np.transpose(r), strict=False)) for r in (truth, tracks))
    truth = Objects.of("truth", truth, ids=[name, "c7"], classes=[name, "cyclist"])
    return compare(truth, Objects.of("tracks", tracks), Protocol(), print)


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
    assert page.texts("#readout") == ["Track 2 in this frame: x 15.0 m, y -8.0 m\n0.0 m/s, point"]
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
    assert person(page) == pytest.approx(centre(page), abs=2)


def test_the_keyboard_alone_will_do(show):
    page = show(drive())
    page.press(*["ArrowRight"] * 26, "ArrowLeft")
    assert seconds(page) == 2.5
    start = person(page)
    page.press("a", "s")
    assert person(page) - start == pytest.approx([80, -80], abs=1)
    page.press("f", "-")
    assert page.texts("#follow[aria-pressed=true]")
    for _ in range(40):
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
    recording, occupied = Recording(), np.array([0x65, 0x50, 0x2F]) / 255
    for step in scene_steps(Scene(10, [RoadUser(CAR, Route(25, 0, {0: 0, 4: 0, 6: 6}))])):
        recording.add(step)
    page = show(recording)
    assert page.texts(f"{ROWS} td:last-child") == ["car"]
    for share, is_shown in ((0.03, False), (0.35, True), (0.97, False)):
        page.click("#scrub", across=share)
        assert (len(drawn(page, occupied)) > 20) == is_shown


def test_a_tracks_class_and_size_agree_and_its_gaps_do_not_count(show):
    recording = Recording()
    car, person, unsure = [4, 2, 0, -0.35, 0.2, 0, 0.8], [0, 0, 0, 0, 1, 0, 0], [0.44, 0.16, 0.4]
    for i in range(100):
        rows = [[1, i, 0, 9, 0, *(car if i < 55 else person)], [2, 0, 9, 1, 0, *car[:4], *unsure]]
        recording.add_scan(i / 10, np.empty((0, 2)), np.array(rows[: 1 if 5 < i < 95 else 2]))
    page = show(recording)
    assert page.texts(f"{ROWS} td") == [
        *("1", "0.0", "9.9", "9.0", "point", "pedestrian"),
        *("2", "0.0", "0.9", "1.0", "4.0 × 2.0", "unsure"),
    ]
    assert page.texts("#tracks th")[2:4] == ["Seen for (s)", "Median speed (m/s)"]
    page.click(f"{ROWS}:nth-child(1)")
    assert page.texts("#readout")[0].endswith(
        "right at 20°/s, 4.0 × 2.0 m\ncar 80%, pedestrian 20%"
    )


def test_zoom_stays_on_the_pointer_or_the_selection_while_the_vehicle_is_followed(show):
    page = show(drive())
    page.click("#scrub", across=0.5)
    page.press("f", "-", "-")
    place = person(page)
    for _ in range(6):
        page.mouse("Wheel", *place.tolist(), deltaX=0, deltaY=-100)
    assert person(page) == pytest.approx(place, abs=3)
    assert page.texts("#follow[aria-pressed=true]")
    page.drag(place.tolist(), place.tolist())
    page.press(*"++++", "Escape")
    assert person(page) == pytest.approx(place, abs=12)


def test_a_selected_track_is_followed(show):
    page = show(drive(seconds=60, speed=20))
    page.click(f"{ROWS}:nth-child(2)")
    page.press("+", *["ArrowRight"] * 12)
    assert person(page) == pytest.approx(centre(page), abs=2)
    page.press("t", "f", "ArrowRight", "t")
    assert person(page) == pytest.approx(centre(page), abs=2)
    page.click("#scrub", across=0.9)
    assert page.texts("#readout")[0].startswith("Track 2 is not in this frame")
    page.press("Escape", "f", "f")
    assert len(drawn(page, colour(1))) > 20


def test_space_plays_whatever_was_pressed_last(show):
    page = show(drive(seconds=60))
    for control in ("#follow", "[data-layer=map]"):
        page.click(control)
        pressed = page.texts("[aria-pressed=true]")
        for label in ("Pause", "Play"):
            page.press(" ")
            assert page.texts("#play") == [label]
            assert page.texts("[aria-pressed=true]") == pressed


@pytest.mark.parametrize("width", [390, 700, 960, 1400])
def test_the_view_the_readout_and_the_buttons_are_seen_together(show, width):
    page = show(recording := drive(), comparison=scored(recording))
    page.resize(width, 760)
    page.evaluate(f"document.querySelector({ERRORS!r}).scrollIntoView()")
    page.click(ERRORS)
    for selector in ("#view", "#readout", "#follow", "#zoom-in", "#play", "#legend", ERRORS):
        assert is_on_show(page, selector), selector
    assert page.box("#view")[3] > 250
    page.click("[data-list=tracks]")
    page.click(ROWS)
    for each in ("documentElement", "getElementById('readout')", "getElementById('tracks')"):
        assert page.evaluate(f"document.{each}.scrollWidth <= document.{each}.clientWidth"), each


def test_returns_of_other_times_are_drawn_only_when_asked_for(show):
    page = show(drive())
    for layer in ("tracks", "moving", "static", "radars"):
        page.click(f"[data-layer={layer}]")

    def marks():
        left, top, width, height = page.box("#view")
        view = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
        view = np.asarray(view.crop((left, top, left + width, top + height)), int)
        return (view[..., 1] > view[..., 2]).sum()  # The rest of the page is bluish.

    before = marks()
    page.click("[data-layer=scenery]")
    assert marks() > before + 200
    assert page.texts("[data-layer=scenery][aria-pressed=true]") == ["returns of other times"]


def test_an_old_static_map_says_its_age(show):
    recording = drive()
    recording.maps.add(0, 1000, Grid((20.0, 0.0), np.full((4, 4), 100, np.int8)))
    page, occupied = show(recording), np.array([0x65, 0x50, 0x2F]) / 255
    assert page.texts("[data-layer=map]") == ["static map"] and len(drawn(page, occupied)) > 100
    page.press(*["ArrowRight"] * 32)
    assert page.texts("[data-layer=map]") == ["map, 3.2 s old"] and len(drawn(page, occupied)) < 10


def test_a_return_tells_its_radar_and_its_doppler(show):
    recording, pose = Recording(), np.eye(4)
    pose[:2] = [[0, -1, 0, 10], [1, 0, 0, 0]]
    for name, point, doppler in (("front", [-5.0, 0], None), ("left", [7.0, 4], np.array([-3.21]))):
        scan = {"topic": f"/radar/{name}/points", "measured": doppler and doppler + 9}
        recording.add_scan(0.0, np.array([point]), np.empty((0, 8)), doppler, pose, **scan)
    page = show(recording)
    place = middle(page, (1, 1, 1)).tolist()
    page.mouse("Moved", *place)
    lines = "Return of left", "5.0 m away at 36.9°", "Doppler −3.21 m/s over the ground"
    assert page.texts("#tip:not([hidden])") == ["\n".join([*lines, "+5.79 m/s with own motion"])]
    page.mouse("Moved", place[0] + 30, place[1])
    assert not page.texts("#tip:not([hidden])")
    page.evaluate("document.getElementById('radar').focus()")
    page.press("ArrowDown")
    assert len(drawn(page, (1, 1, 1))) == 0


def test_each_error_is_listed_and_can_be_gone_to(show):
    page = show(recording := drive(), comparison=scored(recording))
    assert page.texts(f"{ERRORS} td") == [
        *("Miss", "cyclist c7", "0.0", "12"),
        *("False", "track 2", "2.0", "8"),
        *("Switch", "Pkw Pkw, 8 → 1", "1.0", "1"),
    ]
    assert page.texts("nav b")[1] == f"{1 - (12 + 8 + 1) / 24:.3f}"
    page.click("[data-layer=false]")
    for number, t, shade in ((1, 3, MISSED), (3, 1, MATCHED)):
        page.click(f"{ERRORS}:nth-child({number})")
        assert seconds(page) == t
        assert middle(page, shade) == pytest.approx(centre(page), abs=2)
    page.press("ArrowUp")
    assert seconds(page) == 4 and person(page) == pytest.approx(centre(page), abs=2)
    assert page.texts("#readout")[0].startswith("False track 2 from 2.00 to 5.50 s")


def test_the_switch_shows_the_tracks_and_scores_of_live_or_of_hindsight(browser, tmp_path, capsys):
    drive, report = tmp_path / "drive.csv", tmp_path / "report.html"
    files = {name: tmp_path / f"{name}.csv" for name in ("live", "hindsight")}
    truth = tmp_path / "drive.truth.csv"
    assert gtphd("simulate", "crossing", "-o", drive) == 0
    flags = ["-o", files["live"], "--smoothed", files["hindsight"], "-p", "output.min_age:=2.0"]
    assert gtphd("track", drive, *flags, "--report", report, "--truth", truth) == 0
    browser.open(report)
    browser.click("[data-list=tracks]")
    browser.click(ROWS)
    now, starts = seconds(browser), {}
    for name in ("live", "hindsight"):
        browser.click("[data-account=live]") if name == "live" else browser.press("h")
        assert gtphd("evaluate", files[name], truth, "--json") == 0
        scores = json.loads(capsys.readouterr().out)["scores"]
        shown = list(map(float, browser.texts("nav span:not([hidden]) b")))
        assert shown == pytest.approx([scores[key] for key in ("hota", "mota", "idf1")], abs=1e-3)
        assert browser.texts("#accounts [aria-pressed=true]") == [name.title()]
        assert browser.box(f"#scores > [data-of={name}]")[3] > 0
        assert len(browser.texts("#scores > div:not([hidden])")) == 1
        assert seconds(browser) == now and browser.texts("#readout")[0].startswith("Track 1")
        starts[name] = float(browser.texts(f"{ROWS} td")[1])
        assert starts[name] == pytest.approx(read_tracks(files[name])["t"][0], abs=0.06)
    assert starts["hindsight"] < starts["live"] - 1.5
    assert browser.told("Runtime.exceptionThrown") == []


def test_returns_have_the_colour_and_id_of_their_track_live_and_in_hindsight(show):
    recording, points = Recording(), np.array([[0.0, 2], [3, 0]])
    rows = np.array([[1, 0, 0, 0, 0, 0, 0, 0]], float)
    owners = {"labels": np.array([0, 1]), "sent": np.array([0, 2])}
    recording.add_scan(0.0, points, rows, np.ones(2), **owners)
    columns = [np.zeros((2, *shape)) for shape in ((), (), (), (4,), (4, 4), (3,), ())]
    hindsight = Tracks(0.0, np.array([2, 3]), *columns, list, labels=np.array([0, 3, 2]))
    (smoothed := Smoothed(recording)).add(hindsight)
    page = show(recording, smoothed=smoothed)
    for id_, count in ((2, "2 tracks"), (1, "1 track ")):
        pixels = drawn(page, colour(id_))
        page.mouse("Moved", *pixels[pixels[:, 0].argmax()].tolist())
        assert f"taken by track {id_}" in page.texts("#tip:not([hidden])")[0]
        assert page.texts("header p:not([hidden])")[0].startswith(count)
        page.press("h")


def test_a_standing_object_tells_its_id_and_size(show):
    recording = drive()
    recording.frames[0].standing = np.array([[1, 0, 4.5, 1.5, 0, 77]], float)
    page = show(recording)
    page.press("f")
    page.mouse("Moved", *centre(page).tolist())
    assert page.texts("#tip:not([hidden])") == ["Standing object 77\n4.5 × 1.5 m"]


def test_with_no_hindsight_there_is_no_switch(show):
    page = show(drive())
    page.press("h")
    assert page.box("#accounts")[2] == 0 and len(page.texts(ROWS)) == 2


def test_the_command_shows_each_radars_calibration_and_the_scores(browser, tmp_path, capsys):
    old, report = Path(__file__).parents[1] / "released" / "d385b8f", tmp_path / "report.html"
    flags = [old / "truth.csv", "--cutoff", 6]
    tracks, flip = tmp_path / "tracks.csv", "radar.flip_doppler:=true"
    arguments = [old / "bag.mcap.zstd", "--topic", "/radar_left/points", "-p", flip, "-o", tracks]
    assert gtphd("track", *arguments, "--report", report, "--truth", *flags) == 0
    assert gtphd("evaluate", tracks, *flags, "--json") == 0
    scores = json.loads(capsys.readouterr().out)["scores"]
    browser.open(report)
    shown = list(map(float, browser.texts("nav b")[:3]))
    assert shown == pytest.approx([scores[name] for name in ("hota", "mota", "idf1")], abs=1e-3)
    facts = dict(zip(browser.texts("#radars dt"), browser.texts("#radars dd"), strict=True))
    assert facts["on the vehicle"] == "x 3.00 m, y 0.80 m, yaw 34.4°"
    assert facts["tracked"].startswith("9 scans at 6.7 Hz")
    assert "approaching positive" in facts["range rate"]


def test_names_stay_text(show):
    name = '</script><b id="bold">$title & ${x} <!-- 雷达'
    page = show(drive(), name, {"odom_frame_id": name}, [name, "another"])
    assert page.texts("h1") == [name]
    assert page.texts("#warnings li") == [name, "another"]
    assert page.texts(".changed td")[:2] == ["odom_frame_id", '"' + name.replace('"', '\\"') + '"']
    assert not page.texts("#bold")
    recording = drive()
    recording.add_scan(1006, np.ones((1, 2)), np.empty((0, 8)), topic="<b id=bold>", frame_id=name)
    statuses = [Status("tracker", 0, "", {}), Status(name, 2, name, {name: name})]
    page = show(recording, statuses=statuses, comparison=scored(recording, name))
    assert name in page.texts("#scores td") and name in page.texts("#radars h3")
    assert f"{name} {name}, 8 → 1" in page.texts(f"{ERRORS} td")
    assert "<b id=bold>" in page.texts("#radar option")
    assert not page.texts("#bold")
    assert len(page.texts(ROWS)) == 2


def test_an_empty_run_says_so(show):
    page = show(Recording())
    page.press(" ", "ArrowRight", "f", "+")
    assert "No tracks were reported." in page.evaluate("document.body.innerText")
