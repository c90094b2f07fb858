"""What every request goes through: its limits, cookies, session, form and error page."""
