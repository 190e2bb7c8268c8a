//! The canonical form and the field-size bound of Balaji and Kumar.

use alloc::vec::Vec;

use maxrec_kernels::Gf;

use super::code::Code;
use super::layout::{Layout, Locality};
use super::patterns::binomials;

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
        let others = (0..layout.columns()).map(|column| layout.shard_of(column));
        let mut rows = self
            .check_rows()
            .map(|row| others.clone().map(|shard| row[shard]).collect());
        CanonicalForm {
            local: rows.by_ref().take(locals.len()).collect(),
            global: rows.collect(),
            shards: locals.chain(others).collect(),
        }
    }
}

/// In any field with more elements than this, the `coset` construction exists by theorem. Far
/// smaller fields usually do.
///
/// The paper's formula and its example disagree on the weight of the last term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CosetBound {
    /// The formula as it is printed, which halves the last term.
    pub as_printed: u128,
    /// The bound as the paper's example computes it, which is never the smaller.
    pub as_in_example: u128,
}

impl Layout {
    /// The field size of the coset theorem. It is `None` if it overflows, or unless the layout has
    /// `locality=all`, groups of two members and one parity, and an odd number of data shards.
    ///
    /// ```
    /// let layout: maxrec::Layout = "5+5+5,locality=all".parse()?;
    /// let bound = layout.coset_field_bound().unwrap();
    /// assert_eq!((bound.as_printed, bound.as_in_example), (337, 499));
    /// # Ok::<(), maxrec::CodeError>(())
    /// ```
    pub fn coset_field_bound(&self) -> Option<CosetBound> {
        let shape = (self.locality, self.local, self.members(), self.data % 2);
        if shape != (Locality::All, 1, 2 * self.groups, 1) {
            return None;
        }
        let ways = binomials(self.groups - 1);
        let bound = |last_whole: usize| {
            let mut terms = ways.iter().enumerate().take(self.data).skip(2);
            terms.try_fold(self.total_shards() as u128 - 2, |sum, (j, ways)| {
                let whole = j % 2 == 0 && (4..=last_whole).contains(&j);
                let weight = if whole { j } else { j / 2 } as u128;
                let term = ways.exact?.checked_mul(3_u128.checked_pow(j as u32)?)?;
                sum.checked_add(term.checked_mul(weight)?)
            })
        };
        Some(CosetBound {
            as_printed: bound(self.data.saturating_sub(3))?,
            as_in_example: bound(self.data)?,
        })
    }
}
