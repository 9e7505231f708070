import shutil

import pytest

import extremal as ex
from helpers import transfer


@pytest.fixture(scope="session")
def solution():
    return ex.solve(transfer())


@pytest.fixture(scope="session")
def _saved(solution, tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    solution.save(folder)
    return folder


@pytest.fixture
def saved(_saved, tmp_path):
    """A private copy of the solution's folder."""
    return shutil.copytree(_saved, tmp_path / "result")
