"""Names that have moved to `ppx.verdicts`."""

from ppx.verdicts.budgets import Budgets
from ppx.verdicts.channels import (
    budget_text,
    channel_text,
    channels_text,
    count_of,
    steadiness_text,
)

__all__ = ["Budgets", "budget_text", "channel_text", "channels_text", "count_of", "steadiness_text"]
