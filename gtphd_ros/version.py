"""The release. pyproject.toml reads it here, and package.xml must repeat it for ROS."""

VERSION = "0.3.0"
