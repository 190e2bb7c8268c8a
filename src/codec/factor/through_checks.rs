//! The repair of a local code by way of its checks, which are sparse where their inverse is not.
//!
//! 1. Apply the checks to the shards that are read. These *syndromes* cost about one encoding.
//! 2. Solve for the losses that the local parities cannot mend, from the few syndromes.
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

    // For each local check on wanted and read shards alone, one loss that it is left to mend.
    let (mut mended, mut is_taken) = (Vec::new(), vec![false; writes.len()]);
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
            mended.push(Mending {
                check,
                loss,
                others: losses[..losses.len() - 1].into(),
            });
        }
    }
    let excess: Vec<_> = (0..writes.len())
        .filter(|&loss| mended.iter().all(|mending| mending.loss != loss))
        .collect();

    let is_used = |&check: &usize| {
        mended.iter().any(|mending| mending.check == check)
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

    let mut values = vec![Value::ZERO; writes.len()];
    let matrix = Matrix::from_fn(excess.len(), used.len(), |row, column| {
        solutions[(excess[row], used[column])]
    });
    for (&loss, value) in excess.iter().zip(products(stages, &matrix, &sums)) {
        values[loss] = value;
    }
    for Mending {
        check,
        loss,
        others,
    } in mended
    {
        let mut sources = vec![sums[used.binary_search(&check).ok()?]];
        sources.extend(others.iter().map(|&other| values[other]));
        let weight = |column: usize| {
            column
                .checked_sub(1)
                .map_or(Gf::ONE, |other| checks[(check, writes[others[other]])])
        };
        let row = Matrix::from_fn(1, sources.len(), |_, column| {
            over(weight(column), checks[(check, writes[loss])])
        });
        values[loss] = products(stages, &row, &sources)[0];
    }
    Some(values)
}

/// A loss that follows from one check, once the `others` in it are known. Losses are places in `writes`.
struct Mending {
    check: usize,
    loss: usize,
    others: Vec<usize>,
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

/// `matrix` times `sources`. A row that only picks one of them needs no stage.
fn products(stages: &mut Stages, matrix: &Matrix, sources: &[Value]) -> Vec<Value> {
    let (mut matrix, mut sums) = (matrix.clone(), vec![Value::ZERO; matrix.rows()]);
    for (row, sum) in sums.iter_mut().enumerate() {
        let row = matrix.row_mut(row);
        if row.iter().filter(|entry| !entry.is_zero()).count() == 1
            && let Some(column) = row.iter().position(|&entry| entry == Gf::ONE)
        {
            (*sum, row[column]) = (sources[column], Gf::ZERO);
        }
    }
    stages.add_products(&mut sums, matrix.entries(), sources);
    sums
}
