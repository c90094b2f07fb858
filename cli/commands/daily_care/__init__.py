"""Commands for a day's work: alerts, results, schedules and crisis help."""
