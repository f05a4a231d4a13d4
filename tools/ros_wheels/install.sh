#!/usr/bin/env bash
# install.sh PYTHON DISTRO VENV: real ROS 2 from PyPI, in a venv of its own, because the wheels
# start every Python in it a second time to set the library path.
set -euo pipefail
python=$1 distro=$2 venv=$3

"$python" -m venv "$venv"
touch "$venv/COLCON_IGNORE"
"$venv/bin/python" -m pip install --quiet --disable-pip-version-check \
  --requirement "$(dirname "$0")/$distro.txt" cython numpy

# The wheels' CMake exports name the Python and NumPy headers of the machine that built them.
python_headers=$("$venv/bin/python" -c 'import sysconfig; print(sysconfig.get_path("include"))')
numpy_headers=$("$venv/bin/python" -c 'import numpy; print(numpy.get_include())')
find "$venv"/share/*/cmake -type f -exec sed -i -E \
  -e "s#/opt/python/[^;\"]*/numpy/_?core/include#$numpy_headers#g" \
  -e "s#/opt/python/[^;\"]*/include/python3[.0-9]*#$python_headers#g" {} +
