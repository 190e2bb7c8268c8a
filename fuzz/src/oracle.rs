//! Answers worked out from the definitions, without the planner, the verifier or the fast kernels.

use maxrec::{Code, Field, Gf, Layout, Locality};
use maxrec_kernels::reference;

/// The element that these little-endian bytes hold.
pub fn symbol(bytes: &[u8]) -> Gf {
    Gf(bytes
        .iter()
        .rfold(0, |high, &byte| high << 8 | u32::from(byte)))
}

/// `rows` times `inputs`, which have `len` bytes each.
///
/// The reference multiplies bit by bit, which would take most of a run. So this uses the field's own
/// multiplication, and the reference confirms one symbol.
pub fn product(
    field: Field,
    rows: impl IntoIterator<Item = impl AsRef<[Gf]>>,
    inputs: &[Vec<u8>],
    len: usize,
) -> Vec<Vec<u8>> {
    let width = field.symbol_bytes();
    let symbols = |input: &Vec<u8>| Vec::from_iter(input.chunks(width).map(symbol));
    let columns = Vec::from_iter(inputs.iter().map(symbols));
    let mut outputs = Vec::new();
    for row in rows {
        let mut sums = vec![Gf::ZERO; len / width];
        for (&weight, column) in row.as_ref().iter().zip(&columns) {
            if !weight.is_zero() {
                sums.iter_mut()
                    .zip(column)
                    .for_each(|(sum, &term)| *sum += weight * term);
            }
        }
        let mut output = Vec::with_capacity(len);
        for Gf(sum) in sums {
            output.extend_from_slice(&sum.to_le_bytes()[..width]);
        }
        if outputs.is_empty() && len > 0 {
            let firsts = Vec::from_iter(inputs.iter().map(|input| &input[..width]));
            let first = &mut [0; 4][..width];
            reference::apply(field, row.as_ref(), &firsts, &mut [first]);
            assert!(output.starts_with(first), "the field is wrong");
        }
        outputs.push(output);
    }
    outputs
}

/// The CRC-32C of each `block` bytes of each buffer, by another crate.
pub fn checksums(buffers: &[Vec<u8>], block: usize) -> Vec<u32> {
    let blocks = buffers.iter().flat_map(|buffer| buffer.chunks(block));
    blocks.map(crc32c::crc32c).collect()
}

/// The content whose cells, dealt round, make these shards.
pub fn content(shards: &[impl AsRef<[u8]>], cell: usize) -> Vec<u8> {
    let mut content = Vec::new();
    for start in (0..shards[0].as_ref().len()).step_by(cell) {
        for shard in shards {
            content.extend_from_slice(&shard.as_ref()[start..start + cell]);
        }
    }
    content
}

/// The data, and then its parity.
pub fn stripe(code: &Code, data: &[Vec<u8>]) -> Vec<Vec<u8>> {
    let parity = product(code.field(), code.parity_rows(), data, data[0].len());
    [data, &parity].concat()
}

/// Copies of some shards of a stripe.
pub fn select(stripe: &[Vec<u8>], shards: &[usize]) -> Vec<Vec<u8>> {
    shards.iter().map(|&shard| stripe[shard].clone()).collect()
}

/// The shards below `total` that are not among `shards`.
pub fn others(total: usize, shards: &[usize]) -> Vec<usize> {
    (0..total).filter(|shard| !shards.contains(shard)).collect()
}

/// The group of each shard.
pub fn groups(layout: &Layout) -> Vec<Option<usize>> {
    let (data, count) = (layout.data_shards(), layout.groups());
    let columns = data + layout.global_parities();
    let members = match layout.locality() {
        Locality::All => columns,
        _ => data,
    };
    // Dealing the members round the groups gives the sizes, and sorting makes them runs.
    let mut groups: Vec<_> = (0..members).map(|at| at.checked_rem(count)).collect();
    groups.sort_unstable();
    groups.resize(columns, None);
    let locals = (0..count).flat_map(|group| vec![Some(group); layout.local_parities()]);
    groups.splice(data..data, locals);
    groups
}

/// The counting rule: what the groups cannot mend is at most the global parities.
pub fn is_allowed(layout: &Layout, lost: &[usize]) -> bool {
    let groups = groups(layout);
    let losses = |group| lost.iter().filter(|&&shard| groups[shard] == group).count();
    let excess = |group| losses(Some(group)).saturating_sub(layout.local_parities());
    losses(None) + (0..layout.groups()).map(excess).sum::<usize>() <= layout.global_parities()
}

/// Whether the shards outside `lost` determine `wanted`, which is part of it.
pub fn determines(code: &Code, lost: &[usize], wanted: &[usize]) -> bool {
    let unwanted = lost.iter().filter(|shard| !wanted.contains(shard));
    // Then no combination of the wanted shards' columns can be cancelled by the other lost ones.
    let mut basis = Vec::new();
    unwanted.for_each(|&shard| _ = extend(&mut basis, column(code, shard)));
    (wanted.iter()).all(|&shard| extend(&mut basis, column(code, shard)))
}

/// Panics unless the loss bears out the counting rule and the code's guarantee. Returns whether
/// all of it can be recovered.
pub fn check_guarantee(code: &Code, lost: &[usize]) -> bool {
    let is_allowed = is_allowed(code.layout(), lost);
    assert_eq!(code.layout().allows(lost), is_allowed, "{code}: {lost:?}");
    let survives = determines(code, lost, lost);
    let is_promised = (is_allowed && code.guarantee().is_maximal())
        || code.guaranteed_distance() > Some(lost.len());
    assert!(survives || !is_promised, "{code:?} fails on {lost:?}");
    assert!(is_allowed || !survives, "{code} beats the rule: {lost:?}");
    survives
}

/// A column of the parity-check matrix `[generator, identity]`.
fn column(code: &Code, shard: usize) -> Vec<Gf> {
    let entry = |(row, parity): (&[Gf], usize)| {
        let identity = Gf((shard == parity).into());
        row.get(shard).copied().unwrap_or(identity)
    };
    let parities = code.data_shards()..;
    code.parity_rows().zip(parities).map(entry).collect()
}

/// Adds `vector` to a basis in echelon form, unless it depends on it.
fn extend(basis: &mut Vec<(usize, Vec<Gf>)>, mut vector: Vec<Gf>) -> bool {
    for (pivot, known) in basis.iter() {
        let (scale, weight) = (known[*pivot], vector[*pivot]);
        if !weight.is_zero() {
            for (entry, &term) in vector.iter_mut().zip(known) {
                *entry = *entry * scale + term * weight;
            }
        }
    }
    let pivot = vector.iter().position(|entry| !entry.is_zero());
    basis.extend(pivot.map(|pivot| (pivot, vector)));
    pivot.is_some()
}
