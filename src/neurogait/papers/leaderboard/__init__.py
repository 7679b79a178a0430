"""The leaderboard: each system's published figure, beside ours under its protocol and on new people."""
