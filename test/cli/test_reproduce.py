"""Short seeded runs of each experiment, which also guard the scores in docs/paper.md."""

import json
from functools import cache
from unittest.mock import patch

import pytest

from gtphd_ros.cli.main import main
from support.work import local_cluster

PARTS = ("localisation", "missed", "false", "switches")
# Recorded with the filter that made the tables. Three runs are noisy, so they differ from those.
THREE_RUNS = {
    "gtphd-l1": 30.90,
    "gtphd-l5": 30.89,
    "e-tphd": 95.42,
    "p-tphd": 149.92,
    "tagged-phd": 43.35,
    "default": 17.84,
}


def reproduce(folder, name, runs, *flags):
    assert main(["reproduce", name, "--runs", str(runs), "-o", str(folder), *flags]) == 0
    return json.loads((folder / f"{name}.json").read_text())


def figures(folder):
    return {path.stem.partition("-")[2] for path in folder.glob("*.png")}


def test_scenario_1_keeps_its_scores(tmp_path, capsys):
    scores = reproduce(tmp_path, "scenario1", 3)
    for name in ("gtphd-l5", "default"):
        smoothed = scores.pop(f"{name}-smoothed")
        assert smoothed["total"] < scores[name]["total"]
        assert smoothed["localisation"] < scores[name]["localisation"]
    total = {name: score["total"] for name, score in scores.items()}
    assert total == pytest.approx(THREE_RUNS, rel=0.03)
    assert total["gtphd-l5"] < min(total["e-tphd"], total["p-tphd"], total["tagged-phd"])
    assert scores["gtphd-l5"]["localisation"] < scores["gtphd-l1"]["localisation"]
    for score in scores.values():
        assert sum(score[part] ** 2 for part in PARTS) == pytest.approx(score["total"] ** 2)
    assert figures(tmp_path) == {"trajectories", "count", "error", "parts"}
    assert f"{total['gtphd-l5']:.2f} (35.19)" in capsys.readouterr().out


def test_the_defaults_win_at_every_probability_of_detection(tmp_path):
    scores = reproduce(tmp_path, "detection", 1)
    for model in ("0.95", "0.9", "0.8"):
        printed, ours = scores["gtphd-l5"][model], scores["default"][model]
        assert printed["0.9"]["total"] < printed["0.7"]["total"]
        assert all(ours[true]["total"] < printed[true]["total"] for true in ("0.9", "0.8", "0.7"))
    assert figures(tmp_path) == {"error"}


def test_scenario_2_follows_changes_of_kind(tmp_path):
    scores = reproduce(tmp_path, "scenario2", 1)
    assert list(scores) == ["0.02", "0.05", "0.3"]
    for filters in scores.values():
        assert min(filters[name]["right_kind"] for name in ("gtphd-l5", "default")) > 0.95
        assert (
            filters["default"]["total"] < filters["gtphd-l5"]["total"] < filters["e-tphd"]["total"]
        )
    assert figures(tmp_path) == {"trajectories", "extended-only", "noise", "error"}


def test_fmcw_measures_the_boards_and_says_that_it_is_simulated(tmp_path, capsys):
    scores = reproduce(tmp_path, "fmcw", 1)
    assert scores["simulated"] is True
    assert "simulated" in capsys.readouterr().out
    for name in ("gtphd-l5", "default", "matched-noise"):
        assert scores[name]["wide board"]["width"] == pytest.approx(2.04, abs=0.5)
        assert scores[name]["narrow board"]["width"] == pytest.approx(1.00, abs=0.5)
        assert all(walker["found"] > 0.85 for walker in scores[name].values())
    assert all(walker["right_kind"] > 0.9 for walker in scores["matched-noise"].values())
    assert figures(tmp_path) == {"range-doppler", "cfar", "tracks"}


@pytest.fixture(scope="module")
def fmcw(tmp_path_factory):
    """Gives the scores of two runs, and spares the figures, which take longer than those."""

    def scores(*flags):
        with patch.multiple("gtphd_ros.study.experiments.fmcw", FIGURES=(), figures=lambda _: ()):
            return reproduce(tmp_path_factory.mktemp("fmcw"), "fmcw", 2, *flags)

    return cache(scores)


def test_the_seed_alone_decides_the_result(fmcw):
    assert fmcw("--seed", "3", "--jobs", "2") == fmcw("--seed", "3") != fmcw("--seed", "4")


def test_a_cluster_gives_the_same_result(tmp_path, fmcw):
    pytest.importorskip("distributed")
    with local_cluster(tmp_path / "dask") as address:
        assert fmcw("--seed", "3", "--cluster", address) == fmcw("--seed", "3")


def test_an_output_that_cannot_be_written_is_refused_at_once(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert main(["reproduce", "scenario1", "--runs", "9999", "-o", str(tmp_path / "file")]) == 2
    assert "cannot write" in capsys.readouterr().err
