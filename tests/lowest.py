"""Print each direct dependency of the suite pinned to its lowest stated version, for `make test-lowest`."""

import tomllib
from pathlib import Path


def requirements(without=()):
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
    groups = [
        project["dependencies"],
        *(group for name, group in project["optional-dependencies"].items() if name not in without),
    ]
    return [line for group in groups for line in group if not line.startswith(project["name"])]


if __name__ == "__main__":
    print(*(line.replace(">=", "==") for line in requirements(without=["lint"])), sep="\n")
