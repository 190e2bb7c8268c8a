//! Encoding a stripe.

use super::{Codecs, Contender, Contenders, check_parity, rebuild};
use crate::losses::Pattern;
use crate::turn::{BufferRoles, Turn};

pub fn contenders<'a>(codecs: &'a mut Codecs, stripe: &mut [&mut [u8]]) -> Contenders<'a> {
    let data = codecs.code().data_shards();
    let bound = Contender::bound(
        &codecs.codec,
        BufferRoles::split_at(data),
        stripe.len() - data,
    );
    let mut contenders = Vec::new();
    let mut written: Vec<Written> = Vec::new();
    for coder in &mut codecs.coders {
        if !coder.takes_length(stripe[0].len()) {
            continue;
        }
        stripe[data..]
            .iter_mut()
            .for_each(|parity| parity.fill(0xEE));
        coder.encode(Turn::checked(stripe));
        match coder.matrix() {
            None => rebuild::check_round_trip(&mut **coder, data, stripe, Pattern::Same),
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
    Contenders {
        list: contenders,
        bound: Some(bound),
    }
}

/// The parity from the first coder that has a given matrix. Others with that matrix must match it.
struct Written {
    entries: Vec<maxrec::Gf>,
    parity: Vec<Vec<u8>>,
}
