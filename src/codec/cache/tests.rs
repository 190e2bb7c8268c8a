//! Eviction with plans of any size, and locks that stay held, as in the child of a `fork`.

use core::mem::forget;

use super::*;
use crate::Codec;

fn losing(lost: usize) -> PlanKey {
    PlanKey::new(6, |shard| {
        if shard == lost {
            ShardState::Wanted
        } else {
            ShardState::Present
        }
    })
}

/// Whether the cache had to make a plan for the loss.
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
fn a_per_thread_hit_does_not_touch_the_shared_cache_and_a_miss_does_not_wait_for_it() {
    let cache = PlanCache::new(1 << 20);
    assert!(plans(&cache, 1) && !plans(&cache, 1));
    forget(cache.caches.as_ref().unwrap().shared.write());
    assert!(!plans(&cache, 1));
    assert!(plans(&cache, 2) && plans(&cache, 2));
}

#[test]
fn with_every_per_thread_cache_locked_the_shared_cache_serves() {
    let cache = PlanCache::new(1 << 20);
    for _ in 0..1000 {
        forget(cache.caches.as_ref().unwrap().per_thread.try_lock());
    }
    assert!(plans(&cache, 1) && !plans(&cache, 1));
}

#[test]
fn a_plan_in_use_is_not_evicted_and_one_that_a_per_thread_cache_merely_holds_is() {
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

/// A plan's size depends on the backend. Here the sizes are made up, so every CPU tries them all.
#[test]
fn recurring_losses_stay_cached_among_new_ones_whatever_the_sizes_of_plans() {
    const LIMIT: usize = 1 << 17;
    let plan = Codec::new("1+1".parse().unwrap()).encoder().clone();
    let rng = &mut fastrand::Rng::with_seed(1);
    for case in 0..400 {
        let (recurring, new_per_round) = (rng.u32(1..=9), rng.u32(1..=8));
        // The recurring plans fit together. A new one may be larger than the whole cache.
        let largest = rng.usize(200..LIMIT / 10);
        let smallest = [largest, largest * 9 / 10, 100][case % 3];
        let largest_new = [largest, 2 * largest, 2 * LIMIT][case / 3 % 3];
        let mut cache = SharedCache::new(LIMIT);
        let mut misses = |loss: u32| {
            let key = PlanKey::new(32, |shard| match loss >> shard & 1 {
                0 => ShardState::Present,
                _ => ShardState::Wanted,
            });
            if cache.find(&key).is_some() {
                return false;
            }
            let most = if loss < recurring {
                largest
            } else {
                largest_new
            };
            let mut cached = CachedPlan::new(&key, plan.clone());
            cached.bytes = fastrand::Rng::with_seed(loss.into()).usize(smallest..=most);
            cache.offer(&Arc::new(cached), |_| ());
            true
        };
        // Fill the cache with plans that are never needed again, some of them marked used.
        let mut new_losses = 100..;
        for loss in new_losses.by_ref().take(200) {
            (0..rng.u32(1..=2)).for_each(|_| _ = misses(loss));
        }
        for round in 0..60 {
            for loss in new_losses.by_ref().take(new_per_round as usize) {
                assert!(misses(loss));
            }
            let planned = (0..recurring).filter(|&loss| misses(loss)).count();
            assert!(round < 20 || planned == 0, "case {case}, round {round}");
        }
    }
}

#[test]
fn recent_codecs_are_shared_and_the_oldest_is_dropped() {
    let recent = RecentCodecs::<_, 2>::new();
    let get = |data, parity| recent.get(data, parity, |data, parity| (data, parity));
    let (first, second) = (get(4, 2), get(2, 4));
    assert_eq!((*first, *second), ((4, 2), (2, 4)));
    assert!(Arc::ptr_eq(&first, &get(4, 2)));
    get(3, 3);
    assert_eq!([&first, &second].map(Arc::strong_count), [1, 2]);
}
