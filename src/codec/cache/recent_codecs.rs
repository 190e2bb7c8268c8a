//! The codecs of the latest few shapes, for front ends whose callers make a codec for each call.

use alloc::sync::Arc;
use core::fmt;

use arrayvec::ArrayVec;
use spin::RwLock;

/// The numbers of data shards and of parity shards.
type Shape = (usize, usize);

/// Keeps the last `N` codecs that it had to make, so that asking for one again prepares nothing.
///
/// The stand-in crates each have one in a `static`. As in the cache of plans, its lock is only ever
/// tried: a thread that finds it taken makes a codec of its own.
pub struct RecentCodecs<T, const N: usize> {
    /// Oldest first.
    codecs: RwLock<ArrayVec<(Shape, Arc<T>), N>>,
}

impl<T, const N: usize> RecentCodecs<T, N> {
    /// Holds no codec yet.
    #[expect(clippy::new_without_default, reason = "it is only made in a `static`")]
    pub const fn new() -> Self {
        let codecs = RwLock::new(ArrayVec::new_const());
        Self { codecs }
    }

    /// The codec for these counts. If it is not kept, `make` gets the counts and makes it.
    pub fn get(&self, data: usize, parity: usize, make: impl FnOnce(usize, usize) -> T) -> Arc<T> {
        let shape = (data, parity);
        if let Some(codecs) = self.codecs.try_read()
            && let Some((_, codec)) = codecs.iter().find(|(other, _)| *other == shape)
        {
            return Arc::clone(codec);
        }
        let codec = Arc::new(make(data, parity));
        if let Some(mut codecs) = self.codecs.try_write()
            && codecs.iter().all(|(other, _)| *other != shape)
        {
            if codecs.is_full() {
                codecs.remove(0);
            }
            codecs.push((shape, Arc::clone(&codec)));
        }
        codec
    }
}

impl<T, const N: usize> fmt::Debug for RecentCodecs<T, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RecentCodecs").finish_non_exhaustive()
    }
}
