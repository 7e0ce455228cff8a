"""Prints the lowest version that pyproject.toml allows of each dependency, for pip."""

import itertools
import re
import tomllib
from pathlib import Path


def main() -> None:
    settings = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())
    project, building = settings["project"], settings["build-system"]["requires"]
    listed = [building, project["dependencies"], *project["optional-dependencies"].values()]
    for requirement in dict.fromkeys(itertools.chain(*listed)):
        print(re.sub(",.*", "", requirement).replace(">=", "=="))


if __name__ == "__main__":
    main()
