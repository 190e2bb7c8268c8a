"""`describe` and `choose`."""

import itertools
import json
import math

import pytest

import maxrec


def test_a_description_agrees_with_trying_every_loss():
    description, codec = maxrec.describe("12+2+2"), maxrec.Codec("12+2+2")
    assert description["descriptor"] == codec.descriptor
    assert description["groups"] == [[*range(6), 12], [*range(6, 12), 13]]
    assert description["guarantee"] == {"kind": "maximally_recoverable", "distance": 4}
    assert (description["reads"], description["overhead"]) == (6, 4 / 12)
    assert [row["lost"] for row in description["survival"]] == [1, 2, 3, 4]
    for row in description["survival"]:
        losses = list(itertools.combinations(range(16), row["lost"]))
        survived = sum(codec.recoverable(loss) == list(loss) for loss in losses)
        assert row["exact"] and row["share"] == pytest.approx(survived / len(losses))


def test_a_description_is_plain_data_with_the_declared_keys():
    placed = maxrec.describe("12+2+2", domains=9)
    assert json.loads(json.dumps(placed)) == placed
    assert {*placed} == {*maxrec.Description.__annotations__}
    assert {*maxrec.describe("4+2")} == maxrec.Description.__required_keys__


def test_a_placement_survives_what_it_claims():
    description, codec = maxrec.describe("12+2+2", domains=9), maxrec.Codec("12+2+2")
    assert description["domains_survived"] == 2
    for domains in itertools.combinations(range(9), 2):
        lost = [shard for shard, home in enumerate(description["placement"]) if home in domains]
        assert codec.recoverable(lost) == lost


def test_worse_disks_and_slower_repairs_cost_nines():
    usual = maxrec.describe("10+4")
    assert usual["nines"] == pytest.approx(-math.log10(usual["annual_loss"]))
    assert maxrec.describe("10+4", afr=0.1)["nines"] < usual["nines"]
    assert maxrec.describe("10+4", repair_days=20)["nines"] < usual["nines"]


def test_every_choice_meets_the_limits():
    choices = maxrec.choose(max_shards=18, max_overhead=0.5, max_reads=7, domains=8, nines=9)
    assert len(choices) > 1
    for choice in choices:
        assert choice == maxrec.describe(choice["descriptor"], domains=8)
        assert choice["total_shards"] <= 18 and choice["overhead"] <= 0.5 and choice["reads"] <= 7
        assert choice["domains_survived"] >= 1 and choice["nines"] >= 9


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: maxrec.choose(max_shards=4, nines=40), "one would with"),
        (lambda: maxrec.choose(max_overhead=math.nan), "overhead"),
        (lambda: maxrec.describe("10+4", afr=2), "annual failure rate"),
        (lambda: maxrec.describe("10+4", domains=0), "domain"),
    ],
)
def test_limits_that_make_no_sense_are_refused(call, message):
    with pytest.raises(maxrec.ArgumentError, match=message):
        call()
