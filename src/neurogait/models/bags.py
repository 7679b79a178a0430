"""Pool the rows of a table that each bag lists. A bag is a row of their numbers."""

from typing import Any, cast

import torch
from torch.nn import functional


def largest_in_bags(bags: torch.Tensor, table: torch.Tensor) -> torch.Tensor:
    """Return each column's largest value among the table's rows that a bag lists."""
    if table.is_cpu:
        return functional.embedding_bag(bags, table, mode="max")
    # On CUDA that function's gradient is not deterministic, so torch refuses it in our fits.
    return largest_of_gathered(bags, table)


def largest_of_gathered(bags: torch.Tensor, table: torch.Tensor) -> torch.Tensor:
    """Return what `embedding_bag(mode="max")` does, by operations that are deterministic on every device."""
    return table.index_select(0, bags.flatten()).unflatten(0, bags.shape).max(dim=1).values


class _SumOfBags(torch.autograd.Function):
    """`embedding_bag(mode="sum")` with a faster gradient, in which each row sums its bags' slopes."""

    @staticmethod
    def forward(ctx: Any, bags: torch.Tensor, table: torch.Tensor) -> torch.Tensor:
        ctx.save_for_backward(bags)
        ctx.rows = len(table)
        return functional.embedding_bag(bags, table, mode="sum")

    @staticmethod
    def backward(ctx: Any, slopes: torch.Tensor) -> Any:
        (bags,) = ctx.saved_tensors
        listed, order = bags.flatten().int().sort(stable=True)
        starts = torch.searchsorted(listed, torch.arange(ctx.rows, device=bags.device, dtype=listed.dtype))
        return None, functional.embedding_bag(order // bags.shape[1], slopes.contiguous(), starts, mode="sum")


def sum_of_bags(bags: torch.Tensor, table: torch.Tensor) -> torch.Tensor:
    """Return the sum of the table's rows that each bag lists."""
    return cast(torch.Tensor, _SumOfBags.apply(bags, table))
