"""The mathematics, on NumPy arrays. No files, SQL, Prefect or settings: usable alone in a notebook."""
