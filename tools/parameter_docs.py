"""Print docs/parameters.md from the definitions. A test fails if the page is out of date."""

from dataclasses import is_dataclass

from gtphd_ros.config import PARAMETERS, expectation, yaml_value
from gtphd_ros.parameters import Config

INTRODUCTION = """\
# Parameters

<!-- Made by: python tools/parameter_docs.py > docs/parameters.md -->

The same names serve in a ROS parameter file, with `-p name:=value`, and in Python's `overrides`.
Those marked *live* may change while the node runs. [Tuning](tuning.md) says which matter.

| Configuration | For |
|---|---|
| `default` | An automotive radar on a road. These are the values below. |
| `nuscenes` | The Continental ARS408 radars of the nuScenes data set |
| `marine` | Boats before a slow, long-range radar with no Doppler |
| `people` | People before a fixed imaging radar |
| `street` | Simulated 10 Hz scans of `t,x,y` in even clutter |
| `paper` | The filter as printed, with the parameters of the paper's Scenario I |

`gtphd config NAME` prints one in full, with comments. A file needs only what it changes.
"""


def section(title, summary, prefix):
    print(f"\n## {title}\n\n{summary}\n\n| Name | Default | Takes | Meaning |\n|---|---|---|---|")
    for name, parameter in PARAMETERS.items():
        if name.rpartition(".")[0] == prefix:
            meaning = parameter.meaning + " *Live.*" * parameter.live
            default, takes = yaml_value(parameter.default), expectation(parameter)
            print(f"| `{name}` | `{default}` | {takes} | {meaning} |")


print(INTRODUCTION, end="")
section("Frames and time", "These names have no section.", "")
for key, value in vars(Config()).items():
    if is_dataclass(value):
        section(key, value.__doc__, key)
