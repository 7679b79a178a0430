"""Recorded scores, and the leaderboard that is made of them."""
