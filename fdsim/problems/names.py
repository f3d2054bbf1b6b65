"""The groups of a problem's grid."""

SURFACE, SUPPORT = "surface", "support"  # under pressure
LINING, SYMMETRY, SIDE = "lining", "symmetry", "side"  # on rollers
BASE, BEDROCK = "base", "bedrock"  # fixed; the base only stands in for more ground
OPENING = "opening"  # the zones that fill an opening before it is dug

ROLLERS, FIXED, FAR, WALLS = (LINING, SYMMETRY, SIDE), (BASE, BEDROCK), (SIDE, BASE), (SUPPORT, LINING)
