"""The crystal of three families of barriers, at 120° to each other, which fill the plane.

Throughout, `p` is a Bloch momentum and `shift` is how far the horizontal family is slid upwards, in
spacings. Where the crystal need not be solvable, `c` may be three strengths, one for each family.
"""
