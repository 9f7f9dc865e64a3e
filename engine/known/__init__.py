"""What was known on the day: timelines, reports, returns, splits and flags."""
