"""Arrays, searches and integrals that know nothing of credit."""
