"""Private. Models that commit a2e2f16 stored import this name from here, so it must stay."""

from neurogait.inference.assessment import assess

__all__ = ["assess"]
