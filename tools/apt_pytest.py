"""pytest as on a stock ROS: of the libraries in .venv, it finds only those that rosdep installs.

usage: with_ros.sh DISTRO python3 apt_pytest.py ARGUMENTS...
"""

import runpy
import sys
from importlib.machinery import PathFinder
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# Those of package.xml, and what they bring along.
FROM_APT = """numpy scipy sklearn transforms3d yaml joblib threadpoolctl cloudpickle narwhals
pytest _pytest py pluggy iniconfig packaging pygments exceptiongroup tomli typing_extensions"""
VENV = (ROOT / ".venv").resolve()
LENT = [folder for folder in sys.path if Path(folder).resolve().is_relative_to(VENV)]


class FromApt:
    @staticmethod
    def find_spec(name, path=None, target=None):
        return PathFinder.find_spec(name, LENT) if name in FROM_APT.split() else None


sys.path[:] = [str(ROOT), *(folder for folder in sys.path[1:] if folder not in LENT)]
sys.meta_path.insert(0, FromApt)
runpy.run_module("pytest", run_name="__main__")
