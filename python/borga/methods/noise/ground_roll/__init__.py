"""Ground-roll attenuation: fit the reflections, fit the surface waves, and fit again."""
