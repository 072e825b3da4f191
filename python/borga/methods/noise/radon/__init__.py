"""Radon demultiple, which separates multiples from primaries by their moveout.

Unless one says otherwise, the constants here were chosen on nine acoustic gathers over layers,
`synthetic.cmp_with_multiples` and a Gulf of Mexico gather.
"""
