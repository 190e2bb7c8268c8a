"""The types of the dictionaries that `describe` and `choose` return."""

from typing import NotRequired, TypedDict


class Guarantee(TypedDict):
    """Which losses a code is proved to survive."""

    kind: str
    """"mds", "maximally_recoverable", "partially_maximally_recoverable", "distance" or
    "unverified"."""
    distance: int | None
    """The code survives every loss of fewer shards than this."""


class Survival(TypedDict):
    """How many of the losses of one size a code survives."""

    lost: int
    """The number of shards lost."""
    share: float
    """The share of such losses that are survived, from 0 to 1."""
    exact: bool
    """False if the share comes from a sample."""


class Description(TypedDict):
    """What a code costs and survives."""

    descriptor: str
    """The text to give to `Codec`, and to store with the shards."""
    layout: str
    """The numbers of data shards, local groups and parities, such as "12+2+2"."""
    data_shards: int
    total_shards: int
    groups: list[list[int]]
    """The shards of each local group."""
    field_bits: int
    """8, 16 or 32. Narrower fields are faster."""
    overhead: float
    """Parity shards for each data shard."""
    reads: int | None
    """The most shards read to repair one data shard, or None if one cannot be repaired."""
    guarantee: Guarantee
    survival: list[Survival]
    """One entry for each number of lost shards, from 1 up."""
    annual_loss: float
    """The chance of losing one stripe in a year."""
    annual_loss_exact: bool
    """False if that chance comes from a sample."""
    nines: float
    """-log10 of `annual_loss`."""
    placement: NotRequired[list[int]]
    """With `domains`: the failure domain of each shard."""
    domains_survived: NotRequired[int]
    """With `domains`: the code is proved to survive the loss of any this many domains."""
    shards_after_domain: NotRequired[int | None]
    """With `domains`: how many more shards it is proved to survive after losing one domain."""
