import itertools
import os

import pytest

from support import ENVIRONMENT, HAS_P4EST, PHASEFIELD, read_table, run, words


def pytest_configure():
    """Each worker keeps to a core, or its ranks would yield to another's busy program and wait out its turn."""
    if (worker := os.environ.get("PYTEST_XDIST_WORKER")) and hasattr(os, "sched_setaffinity"):
        cores = sorted(os.sched_getaffinity(0))
        os.sched_setaffinity(0, {cores[int(worker.removeprefix("gw")) % len(cores)]})
        ENVIRONMENT["OMPI_MCA_hwloc_base_binding_policy"] = "none"


class Program:
    """Runs phasefield, each time into a new folder unless one is named."""

    def __init__(self, root):
        self.folders = (root / f"run{number}" for number in itertools.count())

    def start(self, *options, folder=None, **settings):
        if not HAS_P4EST and {"-pf_adapt", "-pf_preset", "-pf_resolution"} & set(words(options)):
            pytest.skip("needs p4est")
        self.folder = folder or next(self.folders)
        # Meshes of the tests' size would otherwise stay on one rank.
        shared = "-pf_cells_per_rank 1" if settings.get("ranks", 1) > 1 else ""
        self.result = run(PHASEFIELD, shared, *options, "-pf_output_dir", self.folder, **settings)
        return self.result

    def __call__(self, *options, **settings):
        self.start(*options, **settings)
        history = read_table(self.folder / "history.csv")
        assert history["converged"].all()
        return history

    def refusal(self, *options, **settings):
        """The one line with which the program stops."""
        result = self.start(*options, check=False, **settings)
        lines = [line for line in result.stderr.splitlines() if line and "warning" not in line]
        assert result.returncode == 1 and len(lines) == 1 and lines[0].startswith("phasefield: "), result.stderr
        return lines[0]


@pytest.fixture
def phasefield(tmp_path):
    return Program(tmp_path)
