"""`describe` and `choose`."""

import itertools
import json
import math

import pytest

import maxrec


def check_survival(description, codec):
    for row in description["survival"]:
        losses = list(itertools.combinations(range(codec.total_shards), row["lost"]))
        survived = sum(codec.recoverable(loss) == list(loss) for loss in losses)
        assert row["exact"] and row["share"] == pytest.approx(survived / len(losses))


def test_a_description_agrees_with_trying_every_loss():
    description, codec = maxrec.describe("12+2+2"), maxrec.Codec("12+2+2")
    assert description["descriptor"] == codec.descriptor
    assert description["groups"] == [[*range(6), 12], [*range(6, 12), 13]]
    assert description["guarantee"] == {"kind": "maximally_recoverable", "distance": 4}
    assert (description["reads"], description["overhead"]) == (6, 4 / 12)
    assert [row["lost"] for row in description["survival"]] == [1, 2, 3, 4]
    check_survival(description, codec)


def test_a_code_that_is_not_maximal_has_its_losses_counted():
    spec = "7+2+3,construction=split"
    description, codec = maxrec.describe(spec), maxrec.Codec(spec)
    assert description["guarantee"]["kind"] != "maximally_recoverable"
    assert description["reads"] == 4 and len(description["survival"]) == 5
    check_survival(description, codec)


def test_a_description_is_plain_data_with_the_declared_keys():
    placed = maxrec.describe("12+2+2", domains=(3, 4))
    assert json.loads(json.dumps(placed)) == placed
    assert {*placed} == {*maxrec.Description.__annotations__}
    assert {*maxrec.describe("4+2")} == maxrec.Description.__required_keys__


def test_a_placement_survives_what_it_claims():
    description, codec = maxrec.describe("12+2+2", domains=9), maxrec.Codec("12+2+2")
    assert description["domains_survived"] == 2
    for domains in itertools.combinations(range(9), 2):
        lost = [shard for shard, home in enumerate(description["placement"]) if home in domains]
        assert codec.recoverable(lost) == lost


def test_every_choice_for_three_sites_survives_a_site_and_then_a_rack():
    choices = maxrec.choose(max_shards=12, domains=(3, 4), survive=(1, 1))
    assert choices
    for choice in choices:
        assert choice["survives"] and choice["sites_survived"] >= 1
        codec, racks = maxrec.Codec(choice["descriptor"]), [*enumerate(choice["placement"])]
        for site, other in itertools.product(range(3), range(12)):
            lost = [shard for shard, rack in racks if rack // 4 == site or rack == other]
            assert codec.recoverable(lost) == lost
    assert maxrec.describe("8+4", domains=(3, 4), survive=(1, 1))["survives"] is False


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
        (lambda: maxrec.describe("10+4", domains=[2] * 5), "more than the 4"),
        (lambda: maxrec.describe("10+4", survive=2), "survive needs domains"),
    ],
)
def test_limits_that_make_no_sense_are_refused(call, message):
    with pytest.raises(maxrec.ArgumentError, match=message):
        call()
