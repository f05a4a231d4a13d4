"""A checkout that was never built."""

import shutil
import subprocess
import sys
from pathlib import Path

import gtphd_ros


def test_it_says_in_one_line_how_to_build(tmp_path):
    source = Path(__file__).resolve().parents[1] / gtphd_ros.__name__
    shutil.copytree(source, tmp_path / source.name, ignore=shutil.ignore_patterns("*.so"))
    (tmp_path / "cars.csv").write_text("t,x,y\n0,1,2\n")
    libraries = [folder for folder in sys.path if folder.endswith("-packages")]
    program = f"import sys; sys.path += {libraries}; from gtphd_ros.cli.main import main"
    program += "; sys.exit(main())"
    command = [sys.executable, "-ES", "-c", program, "track", "cars.csv", "-o", "tracks.csv"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    (line,) = done.stderr.splitlines()
    assert done.returncode and "not built" in line and "pip install -e ." in line
