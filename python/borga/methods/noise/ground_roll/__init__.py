"""Ground-roll attenuation: fit the reflections, fit the surface waves, and fit again.

Every tuned constant in this package was chosen on `synthetic.land_shot`, the tests' second
generator of shots, Yilmaz's records 25 and 6, and Mousa and Al-Shuhail's land line.
"""
