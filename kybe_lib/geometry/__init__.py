"""Billiards: their walls and barriers, the planar graph these form, and their symmetry."""
