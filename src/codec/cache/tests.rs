//! Locks that are held for good, as in the child of a `fork`, and who takes which.

use core::mem::forget;

use super::*;
use crate::Codec;

fn losing(lost: usize) -> PlanKey {
    PlanKey::new(6, |shard| {
        if shard == lost {
            Standing::Wanted
        } else {
            Standing::Present
        }
    })
}

/// Whether the cache had to plan to meet the loss.
fn plans(cache: &PlanCache, lost: usize) -> bool {
    let (codec, key) = (Codec::new("4+2".parse().unwrap()), losing(lost));
    let mut has_planned = false;
    let make = || {
        has_planned = true;
        codec.plan_for(&key)
    };
    assert_eq!(
        cache.with(&key, make, |plan| Ok(plan.writes()[0])),
        Ok(lost)
    );
    has_planned
}

#[test]
fn a_hit_in_a_lane_does_not_touch_the_shelf_and_a_miss_does_not_wait_for_it() {
    let cache = PlanCache::new(1 << 20);
    assert!(plans(&cache, 1) && !plans(&cache, 1));
    forget(cache.kept.as_ref().unwrap().shelf.write());
    assert!(!plans(&cache, 1));
    assert!(plans(&cache, 2) && plans(&cache, 2));
}

#[test]
fn with_every_lane_taken_the_shelf_serves() {
    let cache = PlanCache::new(1 << 20);
    for _ in 0..1000 {
        forget(cache.kept.as_ref().unwrap().lanes.enter());
    }
    assert!(plans(&cache, 1) && !plans(&cache, 1));
}

#[test]
fn a_plan_in_use_is_not_evicted_and_one_that_a_lane_merely_holds_is() {
    let codec = Codec::new("4+2".parse().unwrap());
    let room_for_one =
        7 * codec.plan_for(&losing(0)).unwrap().heap_bytes() / 4 + size_of::<CachedPlan>();
    let cache = PlanCache::new(room_for_one);
    assert!(plans(&cache, 0) && !plans(&cache, 0));
    let in_use = cache.get(&losing(0), || unreachable!()).unwrap();
    assert!(plans(&cache, 1) && plans(&cache, 1) && !plans(&cache, 0));
    drop(in_use);
    assert!(plans(&cache, 1) && !plans(&cache, 1) && plans(&cache, 0));
}
