"""What is said of the results: alerts, evaluations and the page in Prefect's UI."""
