//! Parity and the CRC-32C of each block of each shard, against ISA-L and its `crc32_iscsi`.

use std::cell::RefCell;
use std::rc::Rc;

use maxrec_peers::crc32c;

use super::{Codecs, Contender, Contenders, TILE, check_encoders};
use crate::coders::{Isal, IsalCalls};
use crate::turn::{BufferRoles, Turn};

pub fn contenders<'a>(
    codecs: &'a Codecs,
    stripe: &mut [&mut [u8]],
    block: usize,
) -> Contenders<'a> {
    let (len, data) = (stripe[0].len(), codecs.code().data_shards());
    let crcs = Rc::new(RefCell::new(vec![0; stripe.len() * len.div_ceil(block)]));

    let mut contenders = codecs.ours(|build| build.checksums(block, crcs.clone()));
    for (name, tile) in [("ISA-L", len), ("ISA-L in tiles", TILE)] {
        for way in codecs.isal_ways() {
            let crcs = crcs.clone();
            contenders.push(Contender::new(name, move |turn| {
                Passes {
                    way: &way,
                    data,
                    tile,
                    block,
                }
                .time(turn, &mut crcs.borrow_mut())
            }));
        }
    }

    check_encoders(codecs, &mut contenders, stripe);
    for contender in &mut contenders {
        crcs.borrow_mut().fill(0xEE);
        contender.overwrite(stripe, data);
        let blocks = stripe.iter().flat_map(|shard| shard.chunks(block));
        let expected: Vec<_> = blocks.map(|bytes| crc32c(0, bytes)).collect();
        assert!(
            *crcs.borrow() == expected,
            "the CRCs of {} are wrong",
            contender.name
        );
    }
    Contenders::new(contenders)
}

/// ISA-L encodes a tile, and then takes the CRCs of that tile.
struct Passes<'a> {
    way: &'a Isal,
    data: usize,
    tile: usize,
    block: usize,
}

impl Passes<'_> {
    fn time(&self, turn: Turn<'_, '_>, crcs: &mut [u32]) -> f64 {
        turn.time_bound(
            &BufferRoles::split_at(self.data),
            |data, parity| (self.way.bind(&data, parity), data),
            |(calls, data)| self.run(calls, data, crcs),
        )
    }

    fn run(&self, calls: &mut IsalCalls<'_>, data: &[&[u8]], crcs: &mut [u32]) {
        let len = data[0].len();
        let blocks = len.div_ceil(self.block);
        for start in (0..len).step_by(self.tile) {
            let end = len.min(start + self.tile);
            calls.run_on(start, start, end - start);
            let (first, offset) = (start / self.block, start % self.block);
            for (buffer, crcs) in crcs.chunks_mut(blocks).enumerate() {
                let shard = data
                    .get(buffer)
                    .copied()
                    .unwrap_or_else(|| calls.output(buffer - data.len()));
                // A tile is whole blocks, or a part of one.
                let parts = shard[start..end].chunks(self.block);
                for (crc, bytes) in crcs[first..].iter_mut().zip(parts) {
                    *crc = crc32c(if offset == 0 { 0 } else { *crc }, bytes);
                }
            }
        }
    }
}
