//! The hash of the whole content: XXH3-128.
//!
//! `twox-hash` picks its SIMD at run time, but counts the bytes of a stream in a `usize`. So 32-bit
//! targets use `xxhash-rust`. Stored sets of 4 GiB or more may have the digest that `twox-hash` gives
//! once its count has wrapped, so every target accepts that digest too.

use twox_hash::XxHash3_128;

/// The longest input that XXH3 hashes without its accumulators.
const SHORT_BYTES: usize = 240;

/// What the accumulators take at a time.
const STEP_BYTES: usize = 64;

const PRIME_1: u64 = 0x9E37_79B1_85EB_CA87;
const PRIME_2: u64 = 0xC2B2_AE3D_27D4_EB4F;
const MIXER: u64 = 0x1656_6791_9E37_79F9;

/// The inverse of [`MIXER`], modulo 2^64.
const UNMIXER: u64 = 0x08DA_8EE4_1D6D_F849;

#[derive(Clone)]
pub struct Digest {
    #[cfg(target_pointer_width = "64")]
    hasher: XxHash3_128,
    #[cfg(not(target_pointer_width = "64"))]
    hasher: xxhash_rust::xxh3::Xxh3Default,
    length: u64,
    /// A copy of the buffer within `twox-hash`, and how much of it is in use.
    buffer: [u8; 4 * STEP_BYTES],
    buffered: usize,
}

impl Digest {
    pub fn new() -> Self {
        Self {
            hasher: Default::default(),
            length: 0,
            buffer: [0; 4 * STEP_BYTES],
            buffered: 0,
        }
    }

    /// For [`Self::matches`], give whole blocks, and then the last stripe in one piece.
    pub fn write(&mut self, bytes: &[u8]) {
        #[cfg(target_pointer_width = "64")]
        self.hasher.write(bytes);
        #[cfg(not(target_pointer_width = "64"))]
        self.hasher.update(bytes);
        self.length += bytes.len() as u64;

        let room = &mut self.buffer[self.buffered..];
        let (head, rest) = bytes.split_at(bytes.len().min(room.len()));
        room[..head.len()].copy_from_slice(head);
        self.buffered += head.len();
        if !rest.is_empty() {
            self.buffered = rest.len().min(STEP_BYTES + rest.len() % STEP_BYTES);
            self.buffer[..self.buffered].copy_from_slice(&rest[rest.len() - self.buffered..]);
        }
    }

    pub fn finish(&self) -> u128 {
        #[cfg(target_pointer_width = "64")]
        return self.hasher.finish_128();
        #[cfg(not(target_pointer_width = "64"))]
        return self.hasher.digest128();
    }

    /// Whether `stored` is the digest of this content, in its true or its wrapped form.
    pub fn matches(&self, stored: u128) -> bool {
        stored == self.finish() || self.length >> 32 > 0 && stored == self.finish_wrapped()
    }

    /// What `twox-hash` gives once its count has wrapped at 32 bits.
    fn finish_wrapped(&self) -> u128 {
        let (length, wrapped) = (self.length, u64::from(self.length as u32));
        if wrapped <= SHORT_BYTES as u64 {
            return XxHash3_128::oneshot(&self.buffer[..wrapped as usize]);
        }
        // The length enters each half as one term of a sum, which is then mixed reversibly.
        let exchange = |half: u64, term: fn(u64) -> u64| {
            let sum = unmix(half).wrapping_sub(term(length));
            u128::from(mix(sum.wrapping_add(term(wrapped))))
        };
        let digest = self.finish();
        let low = exchange(digest as u64, |length| length.wrapping_mul(PRIME_1));
        let high = exchange((digest >> 64) as u64, |length| {
            !length.wrapping_mul(PRIME_2)
        });
        high << 64 | low
    }
}

fn mix(sum: u64) -> u64 {
    let product = (sum ^ sum >> 37).wrapping_mul(MIXER);
    product ^ product >> 32
}

fn unmix(half: u64) -> u64 {
    let factor = (half ^ half >> 32).wrapping_mul(UNMIXER);
    factor ^ factor >> 37
}

#[cfg(test)]
mod tests {
    use alloc::vec::Vec;

    use super::*;

    /// After one block short of 4 GiB: further blocks, the bytes of the last stripe, the digest, and
    /// what `twox-hash` 2.1.5 gives when its count has 32 bits.
    #[rustfmt::skip]
    const VECTORS: [(usize, usize, u128, u128); 8] = [
        (0, 4096, 0xaa50c0650e77ec8b761d33ae4d59f291, 0x99aa06d3014798d86001c324468d497f),
        (0, 4196, 0x1314c4f341fa93eae3df8d7b6e200583, 0xda95ef16fd9566f329b20ba5f03ec01e),
        (1, 1, 0xa78433bebda4c04293f76fab09b9f4ab, 0x6fcfd80b08a1678bea3c7cc830b63826),
        (1, 100, 0x1314c4f341fa93eae3df8d7b6e200583, 0x0e39ff96d0e8a9de15aa7ae1df382d8e),
        (1, 200, 0xf084894dab5a89ad7e6c3db790610ffe, 0xcd5228481c71e9ed3f14c15e87977b83),
        (1, 240, 0x176698629affb48527d8424ffa16a9bd, 0x169f7a0902f44e9220d68292a88b79a7),
        (1, 241, 0xe92730b5ad76a8afbdb14cb2f622a738, 0x665532385196eb68c3aaf7cd6d6b5e5a),
        (1, 5000, 0x3b1707e5c4e1d22c244013cadcd44e52, 0xb13ee840e429967f5abed65aa07de076),
    ];

    #[test]
    fn past_4_gib_every_target_writes_one_digest_and_accepts_both() {
        let block: Vec<u8> = (0..4096_u32).map(|at| (at % 251) as u8).collect();
        let (two_blocks, mut start) = (block.repeat(2), Digest::new());
        (1..1 << 20).for_each(|_| start.write(&block));
        assert!(!start.matches(start.finish() ^ 1));
        for (blocks, last, right, wrapped) in VECTORS {
            let mut digest = start.clone();
            (0..blocks).for_each(|_| digest.write(&block));
            digest.write(&two_blocks[..last]);
            assert_eq!(digest.finish(), right, "{blocks} {last}");
            assert!(
                digest.matches(right) && digest.matches(wrapped),
                "{blocks} {last}"
            );
            assert!(!digest.matches(wrapped ^ 1));
        }
    }
}
