"""The top heading of the Rennsteig tunnel in 3D, beside Vermeer, Ruse & Marcher (2002). It takes some minutes.

The paper's ground is not known. This stand-in reproduces the two factors that it gives from its formula.
Their section has 44 m2, and this segment of the same width and height has 47 m2.
"""

import sys

import fdsim

accuracy = sys.argv[1] if sys.argv[1:] in (["draft"], ["fine"]) else "normal"
rock = fdsim.MohrCoulomb(cohesion=19.2, friction=29, unit_weight=20, dilation=29)
top_heading = fdsim.Horseshoe(width=11.5, height=5.3)

results = {}
for unlined, by_formula, by_finite_elements in ((0, 1.40, 1.48), (1.5, 1.36, 1.35)):
    face = fdsim.Heading3D(section=top_heading, cover=9, ground=rock, unlined=unlined)
    results[unlined] = result = fdsim.factor_of_safety(face, accuracy=accuracy)
    print(f"{unlined} m unlined: {result!r}; published {by_finite_elements} (finite elements), {by_formula} (formula)")
result.plot("rennsteig.png")
