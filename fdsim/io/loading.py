"""Opening anything that fdsim has saved."""

from typing import Any

from fdsim.io.files import FilePath


def load(path: FilePath) -> Any:
    """Open a saved model, result or checkpoint."""
    from fdsim.io import hdf5

    return hdf5.read(path)
