"""The book as a product: its chapters, their parameters and results, and the site."""

MODE = "KYBE_MODE"  # tells a chapter's kernel that it runs for the "site" or in a "batch"
RESULTS_KEY = "kybe_results"  # the key of `record`'s results in an output's metadata
