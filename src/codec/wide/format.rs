//! The formats of wide codes, and their names.

use core::fmt;
use core::str::FromStr;

use super::shape::Shape;
use crate::codec::error::Error;

/// Whose bytes a [`WideCodec`](crate::WideCodec) reads and writes.
///
/// The formats give different parity for the same data, and a shard does not say which format made
/// it. Store the format's name with the shards, or fix it in your protocol.
///
/// ```
/// use maxrec::WideFormat;
///
/// let format: WideFormat = "reed-solomon-simd".parse()?;
/// assert_eq!(format, WideFormat::ReedSolomonSimd);
/// assert_eq!(WideFormat::Leopard8.to_string(), "leopard8");
/// # Ok::<(), maxrec::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum WideFormat {
    /// `reed-solomon-simd`: the bytes of the Rust crate of that name. Shards have any even length.
    ReedSolomonSimd,
    /// `leopard16`: the bytes of klauspost/reedsolomon with `WithLeopardGF16`, which is its default
    /// above 256 shards. Shards have any even length, though that library takes only multiples of
    /// 64 bytes.
    Leopard16,
    /// `leopard8`: the bytes of klauspost/reedsolomon with `WithLeopardGF`, for up to 256 shards.
    /// Shards have any length.
    Leopard8,
    /// `jam`: the code of the JAM protocol, whose usual shape is `342+681`. Shards are
    /// little-endian 16-bit words, so they have any even length.
    Jam,
}

impl WideFormat {
    /// Every format.
    pub const ALL: &[Self] = &[
        Self::ReedSolomonSimd,
        Self::Leopard16,
        Self::Leopard8,
        Self::Jam,
    ];

    /// Whether the format has a code with these numbers of shards.
    ///
    /// A code needs at least one shard of each kind. Then round one of the two counts up to a power
    /// of two, and add the other:
    ///
    /// | format | count that is rounded up | the sum is at most |
    /// |---|---|--:|
    /// | `ReedSolomonSimd`, `Jam` | the smaller | 65,536 |
    /// | `Leopard16` | parity shards | 65,536 |
    /// | `Leopard8` | parity shards | 256 |
    ///
    /// ```
    /// use maxrec::WideFormat;
    ///
    /// assert!(WideFormat::Leopard8.supports(192, 56));
    /// assert!(!WideFormat::Leopard8.supports(200, 56)); // 200 + 64 is over 256.
    /// ```
    #[inline]
    pub fn supports(self, data_shards: usize, parity_shards: usize) -> bool {
        Shape::new(self, data_shards, parity_shards).is_some()
    }

    /// The bytes in a symbol: 1 for `Leopard8`, and 2 for the others. The length of a shard must be
    /// a multiple of it.
    pub const fn symbol_bytes(self) -> usize {
        match self {
            Self::Leopard8 => 1,
            Self::ReedSolomonSimd | Self::Leopard16 | Self::Jam => 2,
        }
    }

    /// How many symbols the format's field has.
    #[inline]
    pub(super) const fn field_size(self) -> usize {
        1 << (8 * self.symbol_bytes())
    }

    /// The rule of [`supports`](Self::supports), as the end of an error message.
    pub(in crate::codec) const fn shape_rule(self) -> &'static str {
        match self {
            Self::ReedSolomonSimd | Self::Jam => {
                "the smaller count, rounded up to a power of two, plus the larger must be at most \
                 65536"
            }
            Self::Leopard16 => {
                "the parity count, rounded up to a power of two, plus the data count must be at \
                 most 65536"
            }
            Self::Leopard8 => {
                "the parity count, rounded up to a power of two, plus the data count must be at \
                 most 256"
            }
        }
    }

    const fn name(self) -> &'static str {
        match self {
            Self::ReedSolomonSimd => "reed-solomon-simd",
            Self::Leopard16 => "leopard16",
            Self::Leopard8 => "leopard8",
            Self::Jam => "jam",
        }
    }
}

impl fmt::Display for WideFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for WideFormat {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let mut formats = Self::ALL.iter().copied();
        formats
            .find(|format| format.name() == name)
            .ok_or_else(|| Error::UnknownWideFormat { name: name.into() })
    }
}
