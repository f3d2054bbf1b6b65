"""Case files, sweeps, tables of sections and design charts."""
