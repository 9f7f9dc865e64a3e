"""The compiled likelihoods, and the searches for their maxima."""
