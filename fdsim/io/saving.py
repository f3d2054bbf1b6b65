"""The `save` method that everything storable shares."""

from fdsim.io.files import FilePath


class Saveable:
    def save(self, path: FilePath) -> None:
        """Write an HDF5 file that `fdsim.load` opens. An earlier file is replaced whole or not at all."""
        from fdsim.io import hdf5

        hdf5.save(path, self)
