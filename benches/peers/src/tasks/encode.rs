//! Encoding a stripe.

use super::{Contender, Entrants, Heat, check_parity, rebuild};
use crate::turn::{Turn, Wiring};

pub fn heat<'a>(entrants: &'a mut Entrants, stripe: &mut [&mut [u8]]) -> Heat<'a> {
    let data = entrants.code().data_shards();
    let bound = Contender::bound(&entrants.codec, Wiring::split_at(data), stripe.len() - data);
    let mut contenders = Vec::new();
    let mut written: Vec<Written> = Vec::new();
    for coder in &mut entrants.coders {
        if !coder.takes_length(stripe[0].len()) {
            continue;
        }
        stripe[data..]
            .iter_mut()
            .for_each(|parity| parity.fill(0xEE));
        coder.encode(Turn::checked(stripe));
        match coder.matrix() {
            None => rebuild::check(
                &mut **coder,
                stripe,
                &rebuild::same_loss(data, stripe.len()),
                false,
            ),
            Some(matrix) => {
                let (name, parity) = (coder.name(), &stripe[data..]);
                check_parity(name, &matrix, &stripe[..data], parity);
                match written
                    .iter()
                    .find(|earlier| earlier.entries == matrix.entries)
                {
                    Some(earlier) => {
                        assert!(earlier.parity == parity, "the parity of {name} differs")
                    }
                    None => written.push(Written {
                        entries: matrix.entries,
                        parity: parity.iter().map(|shard| shard.to_vec()).collect(),
                    }),
                }
            }
        }
        contenders.push(Contender::new(coder.name(), |turn| coder.encode(turn)));
    }
    Heat {
        contenders,
        bound: Some(bound),
    }
}

/// What the first coder with some matrix wrote, which the others with it must match in full.
struct Written {
    entries: Vec<maxrec::Gf>,
    parity: Vec<Vec<u8>>,
}
