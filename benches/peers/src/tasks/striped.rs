//! Encoding content as it lies, against a call of ISA-L for each stripe.
//!
//! The buffers are the content and then the parity.

use super::{Codecs, Contender, Contenders, plain_parity};
use crate::coders::Coder;
use crate::turn::BufferRoles;

/// One stripe in this many is checked, and the last.
const CHECK_EVERY: usize = 31;

pub fn contenders<'a>(
    codecs: &'a Codecs,
    buffers: &mut [&mut [u8]],
    cell: usize,
) -> Contenders<'a> {
    let data = codecs.code().data_shards();
    let (width, stripes) = (data * cell, buffers[1].len() / cell);
    let mut contenders =
        codecs.ours(|build| Box::new(move |turn| build.encode_striped(turn, cell)));
    for way in codecs.isal_ways() {
        if way.uses_xor() && !cell.is_multiple_of(64) {
            continue;
        }
        contenders.push(Contender::new(way.name(), move |turn| {
            turn.time_bound(
                &BufferRoles::split_at(1),
                |content, parity| {
                    let inputs: Vec<_> =
                        (0..data).map(|shard| &content[0][shard * cell..]).collect();
                    way.bind(&inputs, parity)
                },
                |calls| {
                    (0..stripes)
                        .for_each(|stripe| calls.run_on(stripe * width, stripe * cell, cell))
                },
            )
        }));
    }

    for (index, contender) in contenders.iter_mut().enumerate() {
        contender.overwrite(buffers, 1);
        for stripe in (0..stripes).step_by(CHECK_EVERY).chain([stripes - 1]) {
            let data: Vec<_> = buffers[0][stripe * width..][..width].chunks(cell).collect();
            let parity = buffers[1..]
                .iter()
                .map(|shard| &shard[stripe * cell..][..cell]);
            assert!(
                parity.eq(&plain_parity(codecs, codecs.is_ours(index), &data)),
                "the parity of {} is wrong",
                contender.name
            );
        }
    }
    Contenders::new(contenders)
}
