//! New parity from a change to one data shard.

use alloc::vec::Vec;
use core::fmt;

use maxrec_kernels::{Gf, Mode, Program, Stages, Value};

use super::buffers::{self, with_list};
use super::codec::Codec;
use super::error::Error;
use super::range::{Cut, Symbol};
use super::runner::Runner;
use crate::matrix::Matrix;

/// A prepared update of the parity after a change to one data shard, from [`Codec::update`].
///
/// It needs no other data shard, and touches only the parities that depend on this one. One update
/// serves any number of stripes and threads. To overwrite a range of a striped object, use
/// [`Codec::plan_write`].
///
/// ```
/// let codec = maxrec::Codec::new("4+2+2".parse()?);
/// let mut shards = codec.split(b"The quick brown fox.")?;
/// let update = codec.update(0)?;
/// assert_eq!(update.writes(), [4, 6, 7]); // Not the other group's parity.
///
/// let span = codec.span(1..3);
/// let [data, parities @ ..] = shards.get_disjoint_mut([0, 4, 6, 7]).unwrap();
/// let mut parities = parities.map(|parity| &mut parity[span.clone()]);
/// update.run_at(1, &data[1..3], b"HE", &mut parities)?;
/// data[1..3].copy_from_slice(b"HE");
/// assert!(codec.verify(&shards)?);
/// # Ok::<(), maxrec::Error>(())
/// ```
#[derive(Clone)]
pub struct Update {
    runner: Runner,
    writes: Vec<usize>,
    /// The data shard's coefficient in each of those parities.
    coefficients: Vec<Gf>,
    /// Adds the terms of both the old and the new bytes. Addition is XOR, so the old term cancels.
    from_old_and_new: Program,
    from_difference: Program,
}

impl Codec {
    /// Prepares for overwrites of one data shard. See [`Update`].
    ///
    /// # Errors
    /// If `shard` is not a data shard.
    pub fn update(&self, shard: usize) -> Result<Update, Error> {
        let (data_shards, total) = (self.code().data_shards(), self.code().total_shards());
        if shard >= total {
            return Err(Error::NoSuchShard { shard, total });
        }
        if shard >= data_shards {
            return Err(Error::NotData { shard, data_shards });
        }
        let coefficient = |parity| self.code().generator()[(parity - data_shards, shard)];
        let writes: Vec<_> = (data_shards..total)
            .filter(|&parity| !coefficient(parity).is_zero())
            .collect();
        let coefficients = writes.iter().copied().map(coefficient).collect();
        Ok(Update::new(self.runner(), writes, coefficients))
    }
}

impl Update {
    fn new(runner: Runner, writes: Vec<usize>, coefficients: Vec<Gf>) -> Self {
        let prepare = |inputs| {
            let matrix = Matrix::from_fn(coefficients.len(), inputs, |row, _| coefficients[row]);
            runner.prepare(Mode::Accumulate, &matrix)
        };
        // With several parities, it is cheaper to XOR the old and the new bytes first.
        let mut stages = Stages::new(runner.backend, runner.field, 2);
        let (mut difference, mut sums) =
            ([Value::ZERO], alloc::vec![Value::ZERO; coefficients.len()]);
        stages.add_products(
            &mut difference,
            &[Gf::ONE; 2],
            &[stages.input(0), stages.input(1)],
        );
        stages.add_products(&mut sums, &coefficients, &difference);
        let staged = runner.prepare_stages(&stages, Mode::Accumulate, &sums);
        Self {
            runner,
            writes,
            from_old_and_new: core::cmp::min_by_key(prepare(2), staged, Program::cost),
            from_difference: prepare(1),
            coefficients,
        }
    }

    /// An update that changes only the shard `parity`, for the node that stores that shard.
    ///
    /// ```
    /// let codec = maxrec::Codec::new("2+2".parse()?);
    /// let mut shards = codec.split(b"abcd")?;
    /// let difference = [shards[0][1] ^ b'B'];
    /// shards[0][1] = b'B';
    /// for parity in [2, 3] {
    ///     let update = codec.update(0)?.only(parity)?;
    ///     update.run_difference_at(1, &difference, &mut [&mut shards[parity][1..2]])?;
    /// }
    /// assert!(codec.verify(&shards)?);
    /// # Ok::<(), maxrec::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::NotWritten`] if `parity` is not among the shards that this [writes](Self::writes).
    pub fn only(&self, parity: usize) -> Result<Self, Error> {
        match self.writes.binary_search(&parity) {
            Ok(row) => Ok(Self::new(
                self.runner,
                [parity].into(),
                [self.coefficients[row]].into(),
            )),
            Err(_) => Err(Error::NotWritten { shard: parity }),
        }
    }

    /// The parity shards that depend on the data shard, ascending.
    pub fn writes(&self) -> &[usize] {
        &self.writes
    }

    /// Updates `parities` for a change from `old` to `new` in the bytes that start at `offset`.
    ///
    /// The range may start or end inside a symbol. The parities come in the order of
    /// [`writes`](Self::writes), and each holds the range's [`span`](Codec::span). For whole shards
    /// the offset is 0.
    ///
    /// # Errors
    /// If `old` and `new` differ in length, or the parities are wrong in number or length.
    pub fn run_at(
        &self,
        offset: usize,
        old: &[u8],
        new: &[u8],
        parities: &mut [impl AsMut<[u8]>],
    ) -> Result<(), Error> {
        buffers::output_count(self.writes.len(), parities.len())?;
        with_list(parities.iter_mut().map(AsMut::as_mut), |parities| {
            self.run_range(&self.from_old_and_new, offset, [old, new], parities)
        })
    }

    /// Like [`run_at`](Self::run_at), but takes the XOR of the old and the new bytes, which
    /// [`Codec::xor`] can compute. See [`only`](Self::only) for an example.
    ///
    /// # Errors
    /// If the parities are wrong in number or length.
    pub fn run_difference_at(
        &self,
        offset: usize,
        difference: &[u8],
        parities: &mut [impl AsMut<[u8]>],
    ) -> Result<(), Error> {
        buffers::output_count(self.writes.len(), parities.len())?;
        with_list(parities.iter_mut().map(AsMut::as_mut), |parities| {
            self.run_range(&self.from_difference, offset, [difference], parities)
        })
    }

    fn run_range<const INPUTS: usize>(
        &self,
        program: &Program,
        offset: usize,
        inputs: [&[u8]; INPUTS],
        parities: &mut [&mut [u8]],
    ) -> Result<(), Error> {
        let length = buffers::common_length((0..).zip(inputs.map(<[u8]>::len)))?;
        let cut = Cut::new(offset, length, self.runner.field);
        cut.check_spans((INPUTS..).zip(parities.iter().map(|parity| parity.len())))?;

        for piece in cut.pieces() {
            let mut sources = inputs.map(|bytes| &bytes[piece.in_range.clone()]);
            // The other bytes of a partial symbol do not change, so zeros can stand in for them.
            let mut symbols = [Symbol::default(); INPUTS];
            if let Some(part) = piece.in_symbol {
                for (source, symbol) in sources.iter_mut().zip(&mut symbols) {
                    symbol[part.clone()].copy_from_slice(source);
                    *source = &symbol[..piece.in_span.len()];
                }
            }
            let targets = parities
                .iter_mut()
                .map(|parity| &mut parity[piece.in_span.clone()]);
            self.runner.run(program, sources, targets)?;
        }
        Ok(())
    }
}

impl fmt::Debug for Update {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Update")
            .field("writes", &self.writes)
            .finish_non_exhaustive()
    }
}
