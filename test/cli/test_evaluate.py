import json

import numpy as np
import pytest

from gtphd_ros.cli.main import main
from support.command import gtphd

SECONDS = np.arange(10.0)


def walk(times, label=1, y=0.0, *more):
    return [(t, label, 3 * t, y, *more) for t in times]


def write(path, rows, more=""):
    path.write_text(f"t,id,x,y{more}\n" + "".join(",".join(map(str, row)) + "\n" for row in rows))
    return str(path)


@pytest.fixture
def evaluate(tmp_path, capsys):
    def scores(tracks, truth, *flags, columns=("", "")):
        tracks = write(tmp_path / "tracks.csv", tracks, columns[0])
        truth = write(tmp_path / "truth.csv", truth, columns[1])
        code = main(["evaluate", tracks, truth, "--json", *flags])
        output = capsys.readouterr()
        return json.loads(output.out) if code == 0 else output.err

    return scores


def test_each_part_by_hand(evaluate):
    tracks = walk(SECONDS[1:5], 7, 0.5) + walk(SECONDS[5:], 8, 0.5) + walk([2, 3], 9, 50)
    scores = evaluate(tracks[::-1], walk(SECONDS))
    squares = {"localisation": 9 * 0.25, "missed": 2, "false": 4}
    for name, parts in (("gospa", squares), ("tgospa", {**squares, "switches": 1})):
        expected = {"total": sum(parts.values()), **parts}
        assert scores[name] == pytest.approx({k: (v / 10) ** 0.5 for k, v in expected.items()})


def test_the_table_names_the_metrics(tmp_path, capsys):
    tracks, truth = (write(tmp_path / f"{y}.csv", walk(SECONDS, 1, y)) for y in (0.25, 0))
    assert main(["evaluate", tracks, truth]) == 0
    rows = [line.replace("|", " ").split()[:2] for line in capsys.readouterr().out.splitlines()]
    assert rows[4:6] == [["T-GOSPA", "0.25"], ["GOSPA", "0.25"]]
    assert ["all", "0.947"] in rows  # at 18 of HOTA's 19 thresholds


def test_files_at_different_rates_are_compared_at_the_slower(evaluate):
    uneven = np.sort(np.random.default_rng(0).uniform(0, 9, 200))
    fast, slow = walk([0, *uneven, 9]), walk(SECONDS)
    for scores in (evaluate(fast, slow), evaluate(slow, fast)):
        assert scores["steps"] == 10
        assert scores["tgospa"]["total"] == pytest.approx(0, abs=1e-6)


def test_times_that_one_file_lacks_count(evaluate):
    part, whole = walk([2, 3, 4, 6, 7]), walk(SECONDS)
    assert evaluate(whole, part)["gospa"]["false"] == pytest.approx(1)
    assert evaluate(part, whole)["gospa"]["missed"] == pytest.approx(1)
    assert evaluate([], whole)["tgospa"]["missed"] == pytest.approx(2**0.5)


def test_a_repeated_time_counts_once(evaluate):
    assert evaluate(walk(SECONDS, 1, 9) + walk(SECONDS), walk(SECONDS))["tgospa"]["total"] == 0


def test_extents_in_either_form(evaluate):
    tracks, truth = walk(SECONDS, 1, 0, 8, 2, np.pi / 2), walk(SECONDS, 1, 0, 0.25, 0, 1)
    columns = (",length,width,yaw", ",extent_xx,extent_xy,extent_yy")
    assert evaluate(tracks, truth, columns=columns)["gospa"]["total"] == 0
    scores = evaluate(tracks, truth, "--distance", "wasserstein", columns=columns)
    assert scores["gospa"]["total"] == pytest.approx(1)


def test_bad_input_gets_one_line(evaluate):
    rows = walk(SECONDS)
    for message, cure in (
        (evaluate(walk(SECONDS + 1.7e9), rows), "same clock"),
        (evaluate(rows, []), "no truth"),
        (evaluate(rows, rows, "--distance", "wasserstein"), "length,width,yaw"),
    ):
        assert cure in message
        assert message.count("\n") == 1


def errors(scores):
    return [scores[name] for name in ("truths", "missed", "false", "switches")]


def stand(times, label, x, y, *more):
    return [(t, label, x, y, *more) for t in times]


def test_parked_cars_can_be_neither_missed_nor_tracked_falsely(evaluate):
    truth = walk(SECONDS) + stand(SECONDS, 2, 9, 1) + stand(SECONDS, 3, 0, 30)
    tracks = walk(SECONDS, 7, 0.8) + stand(SECONDS, 8, 0, 30) + stand([4], 9, 0, 31)
    plain, moving = evaluate(tracks, truth), evaluate(tracks, truth, "--min-speed", "1")
    assert errors(plain["scores"]) == [30, 10, 1, 0]
    assert errors(moving["scores"]) == [10, 0, 1, 0]  # Track 7 passes nearer to car 2 than to 1.
    assert moving["gospa"] == plain["gospa"]


@pytest.mark.parametrize(
    ("column", "counts", "ignored", "flags"),
    [
        ("ignore", "", "TRUE", []),
        ("required", "1.0", "0.0", []),
        ("hidden", "no", "yes", ["--columns", "ignore=hidden"]),
        ("category", "car", "traffic cone", ["--ignore-class", "traffic cone"]),
    ],
)
def test_rows_to_be_ignored(evaluate, column, counts, ignored, flags):
    truth = walk(SECONDS[:6], 1, 0, counts) + walk(SECONDS[6:], 1, 0, ignored)
    scores = evaluate(walk(SECONDS[1:8]), truth, *flags, columns=("", f",{column}"))["scores"]
    assert errors(scores) == [6, 1, 0, 0]


def test_range_is_from_the_vehicle_and_a_match_across_the_limit_is_no_error(evaluate):
    places = {1: (10, 10), 2: (39.5, 40.5), 3: (40.5, 39.5), 4: (60, 90), 5: (-20, -35)}
    truth = [(t, k, 3 * t, y, 3 * t, 0) for t in SECONDS for k, (y, _) in places.items()]
    truth = [(t, k, x + 5 * (k == 3), y, ex + 2.5, ey) for t, k, x, y, ex, ey in truth]
    tracks = [(t, k, 3 * t + 5 * (k == 3), y) for t in SECONDS for k, (_, y) in places.items()]
    result = evaluate(tracks, truth, "--max-range", "40", columns=("", ",ego_x,ego_y"))
    assert {name: errors(scores) for name, scores in result["by_range"].items()} == {
        "0 to 15 m": [10, 0, 0, 0],
        "15 to 30 m": [10, 10, 0, 0],
        "30 to 50 m": [10, 0, 10, 0],
    }


def test_classes_are_the_truths_whatever_the_tracks_call_them(evaluate):
    truth = walk(SECONDS, 1, 0, "Fußgänger") + walk(SECONDS, 2, 9, "Pkw")
    tracks = walk(SECONDS[2:], 1, 0, "pedestrian") + walk(SECONDS, 2, 9, "car")
    tracks += walk(SECONDS[:3], 3, 30, "car") + walk(SECONDS[:1], 4, 50, "")
    result = evaluate(tracks, truth, columns=(",class", ",class"))["by_class"]
    assert {name: errors(scores) for name, scores in result.items()} == {
        "Fußgänger": [10, 2, 0, 0],
        "Pkw": [10, 0, 3, 0],
        "no class": [0, 0, 1, 0],
    }
    assert result["no class"]["hota"] is None


@pytest.mark.parametrize(
    ("header", "row", "flags"),
    [
        ("timestamp,instance_token,x,y", "{us},a3f9,{x},0", []),
        ("timestamp_ns,track_uuid,tx_m,ty_m", "{us}000,a3f9,{x},0", []),
        ("trackId,timestamp_ms,xCenter,yCenter", "1,{ms},{x},0", []),
        ("%time,field.id,field.pose.position.x,field.pose.position.y", "{us}000,1,{x},0", []),
        ("sec;nanosec;Track ID;x [cm];y [cm]", "{s};0;car 1;{cm},0;0", []),
        ("clock who east north", "{ms} 7 {x} 0", ["--columns", "t=clock,id=who,x=east,y=north"]),
        ("", "{s},1,car,{cm},0", ["--columns", "t,id,_,x,y", "--units", "x=cm"]),
        ("frame,id,x,y", "{frame},1,{x},0", ["--rate", "2"]),
    ],
)
def test_truth_as_people_have_it(tmp_path, capsys, header, row, flags):
    start = 1_700_000_000
    lines = [
        row.format(s=s, ms=s * 10**3, us=s * 10**6, frame=2 * s, x=3 * k, cm=300 * k)
        for k, s in enumerate(range(start, start + 10))
    ]
    (tmp_path / "truth.csv").write_text("\n".join([header, *lines]))
    tracks = write(tmp_path / "a.csv", [(start + t, 1, 3 * t, 0) for t in np.arange(0, 9.2, 0.13)])
    assert gtphd("evaluate", tracks, tmp_path / "truth.csv", "--json", *flags) == 0
    scores = json.loads(capsys.readouterr().out)["scores"]
    assert errors(scores) == [10, 0, 0, 0] and scores["motp"] < 1e-3


def test_truth_is_scored_at_its_own_times(evaluate):
    tracks = walk(np.arange(0, 10, 0.1)) + walk(np.arange(0, 10, 0.1), 2, 9)
    faster = walk(np.arange(100, 300) / 100) + walk(np.arange(100, 300) / 100, 2, 9)
    unsynchronised = walk(SECONDS[1:]) + walk(SECONDS[1:] + 0.3, 2, 9)
    with_an_empty_frame = walk([1, 2]) + walk([1, 2], 2, 9) + [(3, "", "", "")]
    for truth, expected in ((faster, [400, 0, 0, 0]), (unsynchronised, [18, 0, 0, 0])):
        scores = evaluate(tracks, truth)["scores"]
        assert errors(scores) == expected and scores["motp"] < 1e-6
    assert errors(evaluate(tracks, with_an_empty_frame)["scores"]) == [4, 0, 2, 0]


def test_uneven_scans_with_truth_at_each_are_scored_row_for_row(evaluate):
    times = np.cumsum(np.random.default_rng(0).uniform(0.002, 0.05, 200))
    truth = walk(times) + walk(times[::2], 2, 9)
    tracks = walk(times[::3]) + walk(times, 2, 9)
    assert errors(evaluate(tracks, truth)["scores"]) == [300, 133, 100, 0]


def test_recordings_are_pooled_as_pairs_or_by_their_names(tmp_path, capsys):
    files = []
    for name, found in (("a", 10), ("a.1", 4)):
        files.append(write(tmp_path / f"{name}.smoothed.csv", walk(SECONDS[:found])))
        files.append(write(tmp_path / f"{name}.truth.csv", walk(SECONDS)))
    results = []
    for arguments in (files, [*files[::2], tmp_path]):
        assert gtphd("evaluate", *arguments, "--json") == 0
        results.append(json.loads(capsys.readouterr().out))
    assert results[0] == results[1]
    assert [each["mota"] for each in results[0]["by_recording"]] == pytest.approx([1, 0.4])
    assert results[0]["scores"]["mota"] == pytest.approx(0.7)
    assert results[0]["gospa"]["missed"] == pytest.approx((6 * 2 / 20) ** 0.5)
    assert gtphd("evaluate", *files[:3]) == 2
    assert gtphd("evaluate", write(tmp_path / "b.csv", []), tmp_path) == 2
    assert "name it b.truth.csv" in capsys.readouterr().err


def test_a_bag_scores_as_its_table_does_and_has_a_covariance(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert gtphd("simulate", "echo", "-o", "echo.csv") == 0
    assert gtphd("track", "echo.csv", "-o", "tracks.csv", "--bag", "bag") == 0
    results = []
    for tracks in ("tracks.csv", "bag"):
        assert gtphd("evaluate", tracks, "echo.truth.csv", "--json") == 0
        results.append(json.loads(capsys.readouterr().out))
    table, bag = results
    assert bag["scores"] == pytest.approx(table["scores"], abs=2e-3)
    assert bag["scores"]["mota"] > 0.5 and table["existence"]["mean"] > 0.5
    assert not table["covariance"] and bag["covariance"].keys() == {"position", "velocity"}


@pytest.mark.parametrize(
    ("truth", "flags", "message"),
    [
        ("t,name,x,y\n0,a,1,2", [], "no column 'id': it needs t,id,x,y, which --columns"),
        ("t,id,x,y\n0,1,1,2\n1,,1,2", [], "line 3 has no id"),
        ("t,id,x,y\n0,1,,2", [], "line 2 has '' for x"),
        ("t,id,x,y,ignore\n0,1,1,2,perhaps", [], "'perhaps' in the column 'ignore'"),
        ("t,id,x,y\n0,1,1,2", ["--ignore-class", "cone"], "no column 'class'"),
        ("t,id,x,y\n0,1,1,2", ["--columns", "klass=type"], "the nearest is 'class'"),
        ("t,id,x,y,class\n0,1,0,0,car", ["--ignore-class", "Car"], "no class 'Car' to ignore"),
        ("t,id,x,y\n0,1,500,2", [], "in the same frame?"),
        ("t,id,x,y\n0,1,0,0", ["--max-range", "9"], "the range is from the origin"),
        ("t,id,x,y,ego_x,ego_y\n1,1,3,0,0,0\n2,2,0,4,0,0", [], "give --max-range"),
        ("t,id,x,y\n0,1,0,0\n500,1,0,0", [], "if the truth is not in seconds"),
    ],
)
def test_doubtful_truth_gets_one_line(tmp_path, capsys, truth, flags, message):
    (tmp_path / "truth.csv").write_text(truth)
    gtphd("evaluate", write(tmp_path / "a.csv", walk(SECONDS)), tmp_path / "truth.csv", *flags)
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
