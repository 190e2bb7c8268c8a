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


class Traffic(TypedDict):
    """The bytes that a repair sends between sites for each byte that it rebuilds, on average."""

    whole_shards: float
    """If every shard that is read is sent as it is."""
    partial_sums: float
    """If each site combines its shards, and sends only the sum."""


class CrossSite(TypedDict):
    """What the repair of one shard sends between sites."""

    data: Traffic
    """For a data shard."""
    any: Traffic
    """For any shard."""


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
    """The most shards read to repair one data shard, or None if none can be repaired."""
    guarantee: Guarantee
    survival: list[Survival]
    """One entry for each number of lost shards, from 1 up."""
    annual_loss: float
    """The chance of losing one stripe in a year."""
    annual_loss_exact: bool
    """False if that chance comes from a sample."""
    annual_loss_at_most: float
    """An upper bound on that chance, which uses no sample."""
    nines: float
    """-log10 of `annual_loss`."""
    placement: NotRequired[list[int]]
    """With `domains`: the failure domain of each shard. Nested domains are numbered through all
    the sites, so with `domains=(3, 4)` site 1 has the racks 4 to 7."""
    survives: NotRequired[bool | None]
    """With `domains`: whether the placement survives the loss that `survive` names, or else that
    of any one outermost domain. None if the check reached its limit on work."""
    domains_survived: NotRequired[int]
    """With `domains`: the code is proved to survive the loss of any this many domains."""
    shards_after_domain: NotRequired[int | None]
    """With `domains`: how many more shards it is proved to survive after losing one domain."""
    sites_survived: NotRequired[int]
    """With nested `domains`: the code is proved to survive the loss of any this many sites."""
    domains_after_site: NotRequired[int | None]
    """With nested `domains`: how many more innermost domains it is proved to survive after losing
    one site."""
    cross_site: NotRequired[CrossSite]
    """With nested `domains`."""
