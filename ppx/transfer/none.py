"""No transfer."""

from ppx.registry import register
from ppx.transfer.base.method import TransferMethod


@register("transfer", "none")
class NoTransfer(TransferMethod):
    """Leave the predictions as they are.

    The new samples still set the intervals, the confidence and what is familiar.
    """
