"""The range of face pressures that holds a heading with a factor of safety of 1.5."""

import fdsim

clay = fdsim.Tresca(su=45 / 1.5, unit_weight=18)
heading = fdsim.Heading(diameter=6, cover=18, ground=clay, surcharge=10)

low, high = fdsim.collapse_pressure(heading), fdsim.blowout_pressure(heading)
print(f"safe from {low.value + low.error:.0f} to {high.value - high.error:.0f} kPa")
