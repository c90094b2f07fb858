"""The bounds on a schedule."""

from datetime import timedelta

MAX_PROMPTS_A_DAY = 12
MIN_MINUTES_APART = 30
MIN_GAP = timedelta(minutes=MIN_MINUTES_APART)
MAX_INTERVAL = {"day": 366, "week": 52, "month": 12}
MAX_TEXT_LENGTH = 300
