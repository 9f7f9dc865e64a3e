"""Statistics that judge the models, on arrays.

scipy.stats, statsmodels and arch are imported where they are used, so that a daily run does not wait for them.
"""
