//! Repairs a local code with its parity checks. These are sparse, whereas their inverse is dense.
//!
//! 1. Apply the checks to the shards that are read. These *syndromes* cost about one encoding.
//! 2. Solve for the losses that the local parities cannot repair, from the few syndromes.
//! 3. Each group's remaining loss is its local syndrome, plus the shards just found.

use alloc::vec;
use alloc::vec::Vec;

use maxrec_kernels::{Gf, Stages, Value};

use super::points::over;
use crate::code::Layout;
use crate::matrix::Matrix;

/// The values of `writes`, which the `shards` that are not zero determine.
pub(super) fn solve(
    stages: &mut Stages,
    checks: &Matrix,
    layout: &Layout,
    shards: &[Value],
    writes: &[usize],
) -> Option<Vec<Value>> {
    let is_unwanted = |shard: &usize| shards[*shard] == Value::ZERO && !writes.contains(shard);
    let unwanted: Vec<_> = (0..shards.len()).filter(is_unwanted).collect();
    let solutions = solutions(checks, &unwanted, writes)?;

    // For each local check on wanted and read shards alone, one loss that it is left to repair.
    let (mut local, mut is_taken) = (Vec::new(), vec![false; writes.len()]);
    for check in 0..layout.groups() * layout.local_parities() {
        let covers = |shard: usize| !checks[(check, shard)].is_zero();
        let losses: Vec<_> = (0..writes.len())
            .filter(|&loss| covers(writes[loss]))
            .collect();
        if let Some(&loss) = losses.last()
            && !unwanted.iter().any(|&shard| covers(shard))
            && !losses.iter().any(|&loss| is_taken[loss])
        {
            losses.iter().for_each(|&loss| is_taken[loss] = true);
            local.push(LocalRepair { check, loss });
        }
    }
    let excess: Vec<_> = (0..writes.len())
        .filter(|&loss| local.iter().all(|repair| repair.loss != loss))
        .collect();

    let is_used = |&check: &usize| {
        local.iter().any(|repair| repair.check == check)
            || excess
                .iter()
                .any(|&loss| !solutions[(loss, check)].is_zero())
    };
    let used: Vec<_> = (0..checks.rows()).filter(is_used).collect();
    let rows = Matrix::from_fn(used.len(), shards.len(), |row, shard| {
        checks[(used[row], shard)]
    });
    let mut sums = vec![Value::ZERO; used.len()];
    stages.add_products(&mut sums, rows.entries(), shards);

    let matrix = Matrix::from_fn(excess.len(), used.len(), |row, column| {
        solutions[(excess[row], used[column])]
    });
    let mut found = vec![Value::ZERO; excess.len()];
    stages.add_products(&mut found, matrix.entries(), &sums);

    // One last matrix, from the syndromes and the shards just found, writes all the outputs.
    let mut matrix = Matrix::zero(writes.len(), used.len() + excess.len());
    for (column, &loss) in (used.len()..).zip(&excess) {
        matrix[(loss, column)] = Gf::ONE;
    }
    for &LocalRepair { check, loss } in &local {
        let weight = |entry| over(entry, checks[(check, writes[loss])]);
        matrix[(loss, used.binary_search(&check).ok()?)] = weight(Gf::ONE);
        for (column, &other) in (used.len()..).zip(&excess) {
            matrix[(loss, column)] = weight(checks[(check, writes[other])]);
        }
    }
    let mut values = vec![Value::ZERO; writes.len()];
    stages.add_products(&mut values, matrix.entries(), &[sums, found].concat());
    Some(values)
}

/// A loss that follows from one check, once the others in it are known. It is a place in `writes`.
struct LocalRepair {
    check: usize,
    loss: usize,
}

/// For each of `writes`, the weights of the syndromes that add up to it.
fn solutions(checks: &Matrix, unwanted: &[usize], writes: &[usize]) -> Option<Matrix> {
    let unknown = [unwanted, writes].concat();
    let mut system = Matrix::from_fn(
        checks.rows(),
        unknown.len() + checks.rows(),
        |row, column| match unknown.get(column) {
            Some(&shard) => checks[(row, shard)],
            None => Gf((column - unknown.len() == row).into()),
        },
    );
    let pivots = system.reduce(0..unknown.len());
    let first = pivots.iter().position(|&column| column == unwanted.len())?;
    (pivots.len() == first + writes.len()).then(|| {
        Matrix::from_fn(writes.len(), checks.rows(), |row, check| {
            system[(first + row, unknown.len() + check)]
        })
    })
}
