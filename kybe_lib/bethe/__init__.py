"""The Bethe ansatz solution of the LQZC model, for any real coupling."""
