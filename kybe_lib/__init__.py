"""Finite elements, Bethe roots and KYBE checks for billiards with delta barriers."""
