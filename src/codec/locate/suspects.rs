//! Which shards explain the syndrome of one symbol, on a code of any structure.

use alloc::vec::Vec;

use maxrec_kernels::Gf;

use crate::codec::plan::checks::Checks;
use crate::matrix::Matrix;

/// Work that may still be done, counted in field multiplications.
pub(super) struct Budget(pub usize);

/// The [`Budget`] ran out.
pub(super) struct Exhausted;

impl Budget {
    pub fn spend(&mut self, work: usize) -> Result<(), Exhausted> {
        self.0 = self.0.checked_sub(work).ok_or(Exhausted)?;
        Ok(())
    }
}

/// The smallest set of at most `most` other columns whose span shares a non-zero vector with the
/// span of the `targets`.
///
/// If the target is a syndrome, these are the shards that explain it. If the targets are shards,
/// these are other shards whose errors can produce the same syndrome.
pub(super) fn smallest_match(
    matrix: &Matrix,
    targets: &[usize],
    most: usize,
    budget: &mut Budget,
) -> Result<Option<Vec<usize>>, Exhausted> {
    budget.spend(matrix.entries().len().saturating_mul(targets.len() + 2))?;
    // After this change of basis, the targets span exactly the last coordinates.
    let mut checks = Checks::new(matrix.clone());
    let last: Vec<_> = targets
        .iter()
        .filter_map(|&target| checks.solve(target))
        .collect();
    let rows = [checks.spare(), &last].concat();
    let others: Vec<_> = (0..matrix.columns())
        .filter(|column| !targets.contains(column))
        .collect();
    let mut vectors = Vec::with_capacity(others.len() * rows.len());
    for &column in &others {
        vectors.extend(rows.iter().map(|&row| checks.row(row)[column]));
    }

    let mut search = SpanSearch {
        height: rows.len(),
        to_cancel: checks.spare().len(),
        budget,
    };
    for size in 1..=most {
        if let Some(from_end) = search.descend(&vectors, size)? {
            let columns = from_end
                .iter()
                .rev()
                .map(|place| others[others.len() - place]);
            return Ok(Some(columns.collect()));
        }
    }
    Ok(None)
}

/// A search for vectors that combine to zero in their first coordinates, but not in all.
struct SpanSearch<'a> {
    height: usize,
    to_cancel: usize,
    budget: &'a mut Budget,
}

impl SpanSearch<'_> {
    /// Tries every set of `size` vectors. Returns the indices of a match, counted from the end.
    fn descend(&mut self, vectors: &[Gf], size: usize) -> Result<Option<Vec<usize>>, Exhausted> {
        let mut reduced = Vec::new();
        let count = vectors.len() / self.height;
        for (place, vector) in vectors.chunks_exact(self.height).enumerate() {
            let Some(pivot) = vector.iter().position(|entry| !entry.is_zero()) else {
                continue;
            };
            if pivot >= self.to_cancel {
                return Ok(Some([count - place].into()));
            }
            if size == 1 {
                continue;
            }
            let later = &vectors[(place + 1) * self.height..];
            self.budget.spend(later.len() + self.height)?;
            let scale = vector[pivot].inverse().unwrap_or_default();
            reduced.clear();
            for other in later.chunks_exact(self.height) {
                let factor = other[pivot] * scale;
                let pairs = other.iter().zip(vector);
                reduced.extend(pairs.map(|(&entry, &term)| entry + factor * term));
            }
            if let Some(mut found) = self.descend(&reduced, size - 1)? {
                found.push(count - place);
                return Ok(Some(found));
            }
        }
        Ok(None)
    }
}
