"""The book's figures, one module a subject. Every function returns a matplotlib Figure."""
