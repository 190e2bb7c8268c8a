//! Feeding, updating and verifying, against what a user of ISA-L writes for each.

use maxrec_peers::{Tables, xor_pair};

use super::{Codecs, Contender, Contenders, TILE, check_encoders, plain_parity};
use crate::coders::isal_rows;
use crate::turn::{BufferRoles, Turn};

pub fn feed<'a>(codecs: &Codecs, stripe: &mut [&mut [u8]]) -> Contenders<'a> {
    let (tables, data) = (codecs.isal_tables(), codecs.code().data_shards());
    let mut contenders = codecs.ours(|build| build.feed());
    contenders.push(Contender::new("ISA-L", move |turn| {
        turn.time(&BufferRoles::split_at(data), |data, parity| {
            parity.iter_mut().for_each(|shard| shard.fill(0));
            for (shard, bytes) in data.iter().enumerate() {
                tables.add(shard, bytes, parity);
            }
        })
    }));
    check_encoders(codecs, &mut contenders, stripe);
    Contenders::new(contenders)
}

/// The buffers are the old and new bytes of shard 0, room for their XOR, and the parity.
pub fn update<'a>(codecs: &Codecs, buffers: &mut [&mut [u8]]) -> Contenders<'a> {
    let (update, kernels) = (codecs.codec.update(0).unwrap(), codecs.kernels);
    let data = codecs.code().data_shards();
    // Both sides leave out the parities that do not depend on the shard.
    let rows: Vec<_> = update.writes().iter().map(|shard| shard - data).collect();
    let matrix = isal_rows(codecs.code());
    let column: Vec<_> = rows.iter().map(|row| matrix[row * data]).collect();
    let (count, mut contenders) = (rows.len(), codecs.ours(|build| build.update()));
    // Some versions of `xor_gen` store past the caches, and a plain loop is then much faster.
    for (name, uses_xor_gen) in [("ISA-L", false), ("ISA-L with XOR", true)] {
        let tables = Tables::new(kernels, 1, &column);
        contenders.push(Contender::new(name, move |turn| {
            turn.time(&BufferRoles::split_at(2), |versions, rest| {
                let (difference, parity) = rest.split_first_mut().unwrap();
                if !(uses_xor_gen && xor_pair(kernels, [versions[0], versions[1]], difference)) {
                    xor(versions, difference);
                }
                tables.add(0, difference, &mut parity[..count]);
            })
        }));
    }

    let zeros = vec![0; buffers[0].len()];
    for (index, contender) in contenders.iter_mut().enumerate() {
        let [before, after] = [0, 1].map(|version| {
            let mut shards = vec![&zeros[..]; data];
            shards[0] = buffers[version];
            plain_parity(codecs, codecs.is_ours(index), &shards)
        });
        for (parity, &row) in buffers[3..].iter_mut().zip(&rows) {
            parity.copy_from_slice(&before[row]);
        }
        (contender.run)(Turn::checked(buffers));
        let is_right = rows
            .iter()
            .map(|&row| &after[row])
            .eq(&buffers[3..3 + count]);
        assert!(is_right, "the update of {} is wrong", contender.name);
    }
    Contenders::new(contenders)
}

fn xor(versions: &[&[u8]], difference: &mut [u8]) {
    for (byte, (old, new)) in difference
        .iter_mut()
        .zip(versions[0].iter().zip(versions[1]))
    {
        *byte = old ^ new;
    }
}

/// The buffers are a whole stripe, and room for ISA-L to encode into.
pub fn verify<'a>(codecs: &'a Codecs, buffers: &mut [&mut [u8]]) -> Contenders<'a> {
    let (codec, len) = (&codecs.codec, buffers[0].len());
    let (data, total) = (codec.code().data_shards(), codec.code().total_shards());
    let (inputs, parity) = buffers[..total].split_at_mut(data);
    codec.encode(inputs, parity).unwrap();
    parity[0][len - 1] ^= 1;
    assert!(!codec.verify(&buffers[..total]).unwrap());
    buffers[data][len - 1] ^= 1;

    let mut contenders = codecs.ours(|build| Box::new(move |turn| build.verify(turn)));
    for (name, tile) in [("ISA-L", len), ("ISA-L in tiles", TILE)] {
        for way in codecs.isal_ways() {
            contenders.push(Contender::new(name, move |turn| {
                turn.time_bound(
                    &BufferRoles::split_at(total),
                    |shards, room| (way.bind(&shards[..data], room), shards),
                    |(calls, shards)| {
                        for start in (0..len).step_by(tile) {
                            let part = start..len.min(start + tile);
                            calls.run_on(start, start, part.len());
                            for (row, stored) in shards[data..].iter().enumerate() {
                                assert!(calls.output(row)[part.clone()] == stored[part.clone()]);
                            }
                        }
                    },
                )
            }));
        }
    }
    Contenders::new(contenders)
}
