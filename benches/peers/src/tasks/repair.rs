//! Repairs with a prepared plan, against ISA-L with prepared tables.
//!
//! A stripe is the data, our parity, ISA-L's parity, and the outputs.

use maxrec_peers::{Tables, cauchy, repair_rows};

use super::{Codecs, Contender, Contenders};
use crate::coders::{Coder, Isal, isal_rows};
use crate::turn::BufferRoles;

pub fn one<'a>(codecs: &Codecs, stripe: &mut [&mut [u8]]) -> Contenders<'a> {
    let (data, parities) = (codecs.code().data_shards(), codecs.code().parity_shards());
    repair(codecs, stripe, &[data / 4], &cauchy(data, parities))
}

/// One loss in each group, and one more for each global parity in the first two groups.
pub fn worst<'a>(codecs: &Codecs, stripe: &mut [&mut [u8]]) -> Contenders<'a> {
    let code = codecs.code();
    let (data, layout) = (code.data_shards(), code.layout());
    let count = code.parity_shards().min(data);
    let mut lost: Vec<_> = (0..count).map(|index| index * data / count).collect();
    if layout.groups() > 0 {
        lost.clear();
        let extra = (0..layout.groups().min(2)).cycle();
        for group in (0..layout.groups()).chain(extra).take(count) {
            let is_next =
                |shard: &usize| layout.group_of(*shard) == Some(group) && !lost.contains(shard);
            lost.push(
                (0..data)
                    .find(is_next)
                    .expect("the groups are too small for this loss"),
            );
        }
        lost.sort_unstable();
    }
    repair(codecs, stripe, &lost, &isal_rows(code))
}

/// Our builds and ISA-L each rebuild the `lost` shards. ISA-L's code has the rows `isal_parity`.
fn repair<'a>(
    codecs: &Codecs,
    stripe: &mut [&mut [u8]],
    lost: &[usize],
    isal_parity: &[u8],
) -> Contenders<'a> {
    let (codec, kernels) = (&codecs.codec, codecs.kernels);
    let (data, parities) = (codec.code().data_shards(), codec.code().parity_shards());
    let first_output = data + 2 * parities;
    let (inputs, parity) = stripe[..first_output].split_at_mut(data);
    let inputs: Vec<_> = inputs.iter().map(|shard| &**shard).collect();
    codec.encode(&inputs, &mut parity[..parities]).unwrap();
    Tables::new(kernels, data, isal_parity).apply(&inputs, &mut parity[parities..]);

    let plan = codec
        .plan(lost, lost)
        .expect("the code must survive this loss");
    let roles = BufferRoles {
        reads: plan.reads().to_vec(),
        first_output,
    };
    let bound = Contender::bound(codec, roles, lost.len());
    let mut contenders = codecs.ours(|build| build.repair(lost, first_output));

    let mut reads: Vec<_> = (0..)
        .filter(|shard| !lost.contains(shard))
        .take(data)
        .collect();
    let rows = repair_rows(isal_parity, &reads, lost).expect("ISA-L's code must survive this loss");
    // If ISA-L's code differs from ours, it reads its own parity buffers.
    if codec.code().field() != maxrec::Field::Gf8 || isal_parity != isal_rows(codec.code()) {
        reads[data - lost.len()..]
            .iter_mut()
            .for_each(|parity| *parity += parities);
    }
    for way in Isal::ways(kernels, data, &rows) {
        let roles = BufferRoles {
            reads: reads.clone(),
            first_output,
        };
        contenders.push(Contender::new(way.name(), move |turn| {
            way.time(turn, &roles)
        }));
    }

    for contender in &mut contenders {
        contender.overwrite(stripe, first_output);
        let is_right = lost
            .iter()
            .map(|&shard| &stripe[shard])
            .eq(&stripe[first_output..]);
        assert!(is_right, "the repair of {} is wrong", contender.name);
    }
    Contenders {
        list: contenders,
        bound: Some(bound),
    }
}
