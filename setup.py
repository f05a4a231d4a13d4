"""For pip alone; colcon builds with CMakeLists.txt. The rest is in pyproject.toml."""

import os
import subprocess
import sys
from importlib.machinery import EXTENSION_SUFFIXES
from itertools import count
from pathlib import Path

from Cython.Build.Dependencies import create_dependency_tree
from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

# ROS wants these folders at the top. A wheel carries them inside the package.
DATA = {"gtphd_ros.configs": "config", "gtphd_ros.definitions": "msg"}

# With GTPHD_CHECKED set, an index outside its vector ends the process. `make test` builds so once.
CHECKS = ["-O0", "-D_GLIBCXX_ASSERTIONS", "-fsanitize=bounds", "-fsanitize-undefined-trap-on-error"]
FLAGS = (
    CHECKS if os.environ.get("GTPHD_CHECKED") else ["-O2", "-ftree-vectorize", "-fno-math-errno"]
)
TRANSLATE = "tools/translate.py"


class BuildCore(build_ext):
    """Compiles only the modules that are out of date, and counts them off."""

    def run(self):
        for root in (".", self.build_lib):
            remove_orphans(Path(root))
        modules = self.extensions
        self.extensions = [module for module in modules if self.is_outdated(module)]
        self.numbers = count(1)
        super().run()
        self.extensions = modules

    def is_outdated(self, module):
        built = Path(self.get_ext_fullpath(module.name))
        sources = create_dependency_tree(quiet=True).all_dependencies(module.sources[0])
        newest = max(Path(source).stat().st_mtime for source in (*sources, TRANSLATE, __file__))
        return self.force or not built.exists() or built.stat().st_mtime < newest

    def build_extension(self, module):
        (source,) = module.sources
        progress = f"[{next(self.numbers)}/{len(self.extensions)}] Compiling {source}\n"
        print(progress, end="", flush=True)
        translated = str(Path(self.build_temp, source).with_suffix(".cpp"))
        subprocess.run([sys.executable, TRANSLATE, source, translated], check=True)
        module.sources = [translated]
        super().build_extension(module)
        module.sources = [source]


def remove_orphans(root):
    """A module that has outlived its source would hide a Python file of the same name."""
    for built in (root / "gtphd_ros").rglob(f"*{EXTENSION_SUFFIXES[-1]}"):
        name = built.name.partition(".")[0]
        if not built.relative_to(root).with_name(f"{name}.pyx").exists():
            built.unlink()


modules = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        language="c++",
        extra_compile_args=[*FLAGS, "-g0", "-w"] if os.name == "posix" else [],
    )
    for source in sorted(Path("gtphd_ros").rglob("*.pyx"))
]

setup(
    packages=[*find_packages(include=["gtphd_ros", "gtphd_ros.*"]), *DATA],
    package_dir=DATA,
    package_data={"": ["*.yaml", "*.msg", "*.html", "*.css", "*.js", "*.pyi"]},
    ext_modules=modules,
    cmdclass={"build_ext": BuildCore},
    include_package_data=False,
    options={"build_ext": {"parallel": os.cpu_count()}},
)
