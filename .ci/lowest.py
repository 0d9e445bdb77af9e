"""Print the lowest declared version of each dependency, as pip's constraints."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text("utf-8"))
print("\n".join(project["project"]["dependencies"]).replace(">=", "=="))
