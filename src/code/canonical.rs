//! The canonical form of Balaji and Kumar.

use alloc::vec::Vec;

use maxrec_kernels::Gf;

use super::code::Code;

/// A parity-check matrix in the form `[I F; 0 H]`.
///
/// If the code is MDS without its local parities, as every construction's but `tamo-barg`'s is,
/// then H is that code's parity-check matrix, H_MDS.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CanonicalForm {
    /// The shard of each column: the local parities, then the data and the globals.
    pub shards: Vec<usize>,
    /// The rows of F, one for each local parity.
    pub local: Vec<Vec<Gf>>,
    /// The rows of H, one for each global parity.
    pub global: Vec<Vec<Gf>>,
}

impl Code {
    /// The parity-check matrix, with its local parities moved to the front.
    pub fn canonical_form(&self) -> CanonicalForm {
        let layout = self.layout();
        let locals = layout.data..layout.global_shards().start;
        let others: Vec<_> = (0..layout.columns()).map(|j| layout.shard_of(j)).collect();
        let select = |row: &[Gf]| others.iter().map(|&shard| row[shard]).collect();
        let mut local: Vec<_> = self.check_rows().map(select).collect();
        let global = local.split_off(locals.len());
        CanonicalForm {
            shards: locals.chain(others).collect(),
            local,
            global,
        }
    }
}
