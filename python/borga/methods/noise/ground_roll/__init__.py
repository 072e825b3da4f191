"""Ground-roll attenuation: find the cone, then fit reflections and surface waves in turn.

Every tuned constant in this package was chosen on eleven elastic shots, `synthetic.land_shot`, the
tests' second generator, Yilmaz's records 1, 6, 8, 9, 16, 19, 25, 27 and 39, two land lines and
four marine shots.
"""
