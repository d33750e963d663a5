"""The versions that the package asks for."""

import tomllib

from packaging.requirements import Requirement

from cases import ROOT


def test_numba_is_bounded_with_its_lowest_version_first():
    """`.ci/run` takes the lowest version from the text before the first comma."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    [numba] = [each for each in project["dependencies"] if Requirement(each).name == "numba"]
    lowest, highest = numba.split(",")
    assert lowest.startswith("numba>=")
    assert highest.startswith("<")
