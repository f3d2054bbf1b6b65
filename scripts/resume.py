"""An analysis that stops early, as after Ctrl-C or a crash, and goes on from its checkpoint."""

import fdsim

heading = fdsim.Heading(diameter=6, cover=18, ground=fdsim.Tresca(su=45, unit_weight=18), surcharge=40)

try:
    fdsim.collapse_pressure(heading, checkpoint="resume.h5", max_steps=5000)
except fdsim.NotConverged:
    print(fdsim.load("resume.h5"))

print(fdsim.collapse_pressure(heading, checkpoint="resume.h5"))
