"""For pip alone; colcon builds with CMakeLists.txt. The rest is in pyproject.toml."""

import os
import runpy
from pathlib import Path

import Cython
from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

# ROS wants these folders at the top. A wheel carries them inside the package.
DATA = {"gtphd_ros.configs": "config", "gtphd_ros.definitions": "msg"}

# With GTPHD_CHECKED set, an index outside its vector ends the process. `make test` builds so once.
CHECKS = ["-O0", "-D_GLIBCXX_ASSERTIONS", "-fsanitize=bounds", "-fsanitize-undefined-trap-on-error"]
FLAGS = CHECKS if os.environ.get("GTPHD_CHECKED") else ["-O2", "-fno-math-errno"]

modules = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        language="c++",
        extra_compile_args=[*FLAGS, "-g0", "-w"] if os.name == "posix" else [],
    )
    for source in sorted(Path("gtphd_ros").rglob("*.pyx"))
]

# Each Cython keeps its own translations.
translation = runpy.run_path("tools/translate.py")["options"]()
translation["build_dir"] = f"build/cython-{Cython.__version__}"

setup(
    packages=[*find_packages(include=["gtphd_ros", "gtphd_ros.*"]), *DATA],
    package_dir=DATA,
    package_data={"": ["*.yaml", "*.msg", "*.html", "*.css", "*.js", "*.pyi"]},
    ext_modules=cythonize(modules, quiet=True, **translation),
    include_package_data=False,
    options={"build_ext": {"parallel": os.cpu_count()}},
)
