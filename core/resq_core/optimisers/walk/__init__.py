"""The water walk: a local search of schedules, whose moves carry water between periods, lakes and users."""
