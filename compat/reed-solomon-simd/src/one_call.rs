//! Encoding and decoding in one call, without copying the caller's shards.
//!
//! Each shard is checked as its iterator yields it, so an endless iterator ends in an error.

use alloc::collections::BTreeMap;
use alloc::vec;
use alloc::vec::Vec;

use crate::error::Error;
use crate::received::Received;
use crate::shape::{CHECKED, Shape, check_counts};

/// The recovery shards for these original shards. See the [crate](crate) for an example.
///
/// # Errors
/// If the counts are not [supported](crate::ReedSolomonEncoder::supports), or the shards are wrong
/// in number or length.
pub fn encode<T>(
    original_count: usize,
    recovery_count: usize,
    original: T,
) -> Result<Vec<Vec<u8>>, Error>
where
    T: IntoIterator,
    T::Item: AsRef<[u8]>,
{
    check_counts(original_count, recovery_count)?;
    let mut original = original.into_iter().peekable();
    let first = original.peek().ok_or(Error::TooFewOriginalShards {
        original_count,
        original_received_count: 0,
    })?;
    let shape = Shape::new(original_count, recovery_count, first.as_ref().len())?;
    let mut shards = Vec::with_capacity(original_count);
    for shard in original {
        shape.check_next_original(shards.len(), shard.as_ref())?;
        shards.push(shard);
    }
    shape.check_all_originals(shards.len())?;

    let mut recovery = blank_shards(recovery_count, shape);
    let outputs = recovery.iter_mut().map(Vec::as_mut_slice);
    (shape
        .codec()
        .encode_iter(shards.iter().map(AsRef::as_ref), outputs, shape.shard_bytes))
    .expect(CHECKED);
    Ok(recovery)
}

/// The original shards that are not in `original`, by index. Both lists give each shard with its
/// index, in any order. See the [crate](crate) for an example.
///
/// # Errors
/// If the counts are not [supported](crate::ReedSolomonEncoder::supports), an index is out of range
/// or given twice, the lengths are wrong, or there are fewer than `original_count` shards in all.
/// As in the original crate, if `recovery` is empty then the original shards are only counted.
pub fn decode<O, R, OT, RT>(
    original_count: usize,
    recovery_count: usize,
    original: O,
    recovery: R,
) -> Result<BTreeMap<usize, Vec<u8>>, Error>
where
    O: IntoIterator<Item = (usize, OT)>,
    R: IntoIterator<Item = (usize, RT)>,
    OT: AsRef<[u8]>,
    RT: AsRef<[u8]>,
{
    check_counts(original_count, recovery_count)?;
    let (original, mut recovery) = (original.into_iter(), recovery.into_iter().peekable());
    let Some((_, first)) = recovery.peek() else {
        return match original.count() {
            count if count == original_count => Ok(BTreeMap::new()),
            original_received_count => Err(Error::NotEnoughShards {
                original_count,
                original_received_count,
                recovery_received_count: 0,
            }),
        };
    };
    let shape = Shape::new(original_count, recovery_count, first.as_ref().len())?;
    let mut received = Received::new(shape);
    let original = collect(original, |index, shard| received.add_original(index, shard))?;
    let recovery = collect(recovery, |index, shard| received.add_recovery(index, shard))?;
    received.check_enough()?;
    if received.missing_count() == 0 {
        return Ok(BTreeMap::new());
    }

    let mut restored = blank_shards(received.missing_count(), shape);
    let shards = (original.iter().map(AsRef::as_ref)).chain(recovery.iter().map(AsRef::as_ref));
    received.restore(&shape.codec(), shards, &mut restored);
    Ok(received.missing().zip(restored).collect())
}

/// The shards without their indices, if `add` accepts each.
fn collect<T: AsRef<[u8]>>(
    shards: impl Iterator<Item = (usize, T)>,
    mut add: impl FnMut(usize, &[u8]) -> Result<(), Error>,
) -> Result<Vec<T>, Error> {
    (shards.map(|(index, shard)| add(index, shard.as_ref()).map(|()| shard))).collect()
}

fn blank_shards(count: usize, shape: Shape) -> Vec<Vec<u8>> {
    (0..count).map(|_| vec![0; shape.shard_bytes]).collect()
}
