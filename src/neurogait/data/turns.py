from neurogait.data.cleaning import FEWEST_STEADY, is_steady, is_turn  # MOVED  # noqa: F401
