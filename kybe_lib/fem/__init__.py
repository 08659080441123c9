"""Finite elements of any order for billiards with delta barriers."""
