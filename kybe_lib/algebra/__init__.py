"""The Kaleidoscope Yang-Baxter Equation and the algebra behind it."""
