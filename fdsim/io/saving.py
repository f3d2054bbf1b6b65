"""The methods that write files."""

from fdsim._types import Floats
from fdsim.errors import InputError
from fdsim.grid.grid import Grid
from fdsim.io.files import FilePath


class Saveable:
    def save(self, path: FilePath) -> None:
        """Write an HDF5 file that `fdsim.load` opens. An earlier file is replaced whole or not at all."""
        from fdsim.io import hdf5

        hdf5.save(path, self)


class Exportable(Saveable):
    def _fields(self) -> tuple[Grid, dict[str, Floats], dict[str, Floats]]:
        """The grid, with the fields on its nodes and those on its zones."""
        raise InputError(f"{self!r} has no fields to export")

    def export(self, path: FilePath) -> None:
        """Write the grid and its fields as a VTU file, for ParaView."""
        from fdsim.io.vtu import write_vtu

        write_vtu(path, *self._fields())
