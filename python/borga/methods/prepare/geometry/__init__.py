"""Positions, offsets and midpoint bins for traces that lack them."""
