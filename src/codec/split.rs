//! Cutting a byte slice into shards, and joining them again.

use alloc::vec::Vec;
#[cfg(feature = "std")]
use std::io;

use maxrec_kernels::AsOutput;

use super::buffers::{self, gather};
use super::codec::Codec;
use super::error::Error;
use super::shard::{Shard, with_room};

impl Codec {
    /// Zeroed buffers of `length` bytes, one for each shard of a stripe.
    ///
    /// ```
    /// let codec = maxrec::Codec::new("10+4".parse()?);
    /// let mut shards = codec.allocate(65536)?;
    /// let (data, parity) = shards.split_at_mut(10);
    /// data[0].fill(7);
    /// codec.encode(data, parity)?;
    /// # Ok::<(), maxrec::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `length` is not a multiple of the symbol size, or memory runs out.
    pub fn allocate(&self, length: usize) -> Result<Vec<Shard>, Error> {
        self.stripe(&[], buffers::whole_symbols(length, self.code().field())?)
    }

    /// The length of each shard that [`split`](Self::split) makes of `length` bytes.
    ///
    /// ```
    /// let codec = maxrec::Codec::new("4+2,field=16".parse()?);
    /// assert_eq!(codec.shard_length(17)?, 6);
    /// # Ok::<(), maxrec::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::StripeOverflow`] if that is more than a `usize` holds.
    pub fn shard_length(&self, length: usize) -> Result<usize, Error> {
        self.striped_length(length, self.code().symbol_bytes())
    }

    /// Cuts `bytes` into data shards and encodes them. Returns the whole stripe, parity included.
    ///
    /// Shard 0 gets the first bytes, shard 1 the next, and so on. The shards are as short as
    /// possible, and the end is padded with zeros. Store `bytes.len()`, because
    /// [`join`](Self::join) needs it to remove the padding.
    ///
    /// ```
    /// let codec = maxrec::Codec::new("12+2+2".parse()?);
    /// let mut shards = codec.split(b"any length will do")?;
    /// shards[3].fill(0);
    /// codec.plan(&[3], &[3])?.run_in_place(&mut shards)?;
    /// assert_eq!(codec.join(&shards, 18)?, b"any length will do");
    /// # Ok::<(), maxrec::Error>(())
    /// ```
    ///
    /// # Errors
    /// If memory runs out.
    pub fn split(&self, bytes: &[u8]) -> Result<Vec<Shard>, Error> {
        let mut shards = self.stripe(bytes, self.shard_length(bytes.len())?)?;
        let (data, parity) = shards.split_at_mut(self.code().data_shards());
        self.encode(data, parity)?;
        Ok(shards)
    }

    /// The first `length` bytes of the data shards: the reverse of [`split`](Self::split).
    ///
    /// `shards` are the data shards, or the whole stripe, whose parity is then ignored.
    ///
    /// # Errors
    /// If the shards are wrong in number, differ in length or hold less than `length` bytes, or
    /// memory runs out.
    pub fn join(&self, shards: &[impl AsRef<[u8]>], length: usize) -> Result<Vec<u8>, Error> {
        gather!(data = self.data_of(shards)?);
        trim(data, length)?;
        let mut bytes = with_room(length)?;
        for part in data {
            bytes.extend_from_slice(part);
        }
        Ok(bytes)
    }

    /// Like [`join`](Self::join), but fills `output` with the first `output.len()` bytes. This
    /// allocates nothing.
    ///
    /// ```
    /// let codec = maxrec::Codec::new("4+2".parse()?);
    /// let shards = codec.split(b"no copy")?;
    /// let mut output = [0; 7];
    /// codec.join_into(&shards, &mut output)?;
    /// assert_eq!(&output, b"no copy");
    /// # Ok::<(), maxrec::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the shards are wrong in number, differ in length or hold less than `output` does.
    pub fn join_into(
        &self,
        shards: &[impl AsRef<[u8]>],
        output: &mut (impl AsOutput + ?Sized),
    ) -> Result<(), Error> {
        gather!(data = self.data_of(shards)?);
        let mut output = output.as_output();
        trim(data, output.len())?;
        let mut filled = 0;
        for part in data {
            output
                .part(filled..filled + part.len())
                .copy_from_slice(part);
            filled += part.len();
        }
        Ok(())
    }

    /// Like [`join`](Self::join), but writes directly from the shards to `writer`. It does not
    /// flush.
    ///
    /// ```
    /// let codec = maxrec::Codec::new("4+2".parse()?);
    /// let shards = codec.split(b"to a file or a socket")?;
    /// let mut written = Vec::new();
    /// codec.join_to_writer(&shards, 21, &mut written)?;
    /// assert_eq!(written, b"to a file or a socket");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// Any error of the writer. If `join` would return an [`Error`], this writes nothing and returns
    /// it inside an error of the kind [`InvalidInput`](io::ErrorKind::InvalidInput).
    #[cfg(feature = "std")]
    pub fn join_to_writer(
        &self,
        shards: &[impl AsRef<[u8]>],
        length: usize,
        mut writer: impl io::Write,
    ) -> io::Result<()> {
        let invalid = |error| io::Error::new(io::ErrorKind::InvalidInput, error);
        gather!(data = self.data_of(shards).map_err(invalid)?);
        trim(data, length).map_err(invalid)?;
        data.iter().try_for_each(|part| writer.write_all(part))
    }

    /// The data shards, from a list of either the data shards or all the shards.
    fn data_of<'a>(
        &self,
        shards: &'a [impl AsRef<[u8]>],
    ) -> Result<impl Iterator<Item = &'a [u8]>, Error> {
        let data_shards = self.code().data_shards();
        if shards.len() != data_shards {
            buffers::shard_count(self.code().total_shards(), shards.len())?;
        }
        Ok(shards[..data_shards].iter().map(AsRef::as_ref))
    }

    fn stripe(&self, content: &[u8], length: usize) -> Result<Vec<Shard>, Error> {
        let mut parts = content.chunks(length.max(1));
        let shard = |index| Shard::new(index, parts.next().unwrap_or_default(), length);
        (0..self.code().total_shards()).map(shard).collect()
    }
}

/// Cuts the data shards down to their parts of the first `length` bytes.
fn trim(data: &mut [&[u8]], length: usize) -> Result<(), Error> {
    let shard_length = buffers::common_length(data.iter().map(|shard| shard.len()).enumerate())?;
    let capacity = shard_length.saturating_mul(data.len());
    if length > capacity {
        return Err(Error::JoinLength { length, capacity });
    }
    let mut left = length;
    for shard in data {
        *shard = &shard[..shard_length.min(left)];
        left -= shard.len();
    }
    Ok(())
}
