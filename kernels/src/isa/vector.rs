//! What the loops need from an instruction set.
//!
//! Every `unsafe fn` of these traits requires that the CPU has the instructions behind the type.
//! Those that take a pointer also require that it is valid for the bytes they name.

use bytemuck::Pod;

use crate::byte_map::ByteMap;
use crate::limits::LINE;

/// Some features of a CPU, and the way into code that may use them.
pub(crate) trait Features {
    fn are_available() -> bool {
        true
    }

    /// Calls `work` from a function of its own that is compiled for these features.
    #[inline(never)]
    unsafe fn enter<T>(work: impl FnOnce() -> T) -> T {
        work()
    }
}

/// An instruction set: a register, and a way to multiply it.
pub(crate) trait Isa: Features {
    const NAME: &'static str;
    /// How many vector registers there are to share between sums, inputs and tables.
    const REGISTERS: usize;
    /// Two where one instruction can add two products to a sum, else one.
    const SOURCES_AT_ONCE: usize = 1;
    /// A pass takes at least this many vectors of each source, even if some sums then live on the stack.
    const LEAST_UNROLL: usize = 1;

    type Vector: Vector;
    type Factor: Factor<Self::Vector>;
}

/// A register of bytes.
pub(crate) trait Vector: Pod {
    const BYTES: usize = size_of::<Self>();
    /// Whether a vector is a whole cache line, as with AVX-512.
    const IS_LINE: bool = Self::BYTES == LINE;
    const ZERO: Self = bytemuck::zeroed();
    /// Whether [`Self::prefetch`] and [`Self::stream`] do as they say.
    const PREFETCHES: bool = false;

    #[inline(always)]
    unsafe fn load(from: *const u8) -> Self {
        // SAFETY: `from` is valid for a vector, as the trait requires, and any bytes are a `Pod`.
        unsafe { from.cast::<Self>().read_unaligned() }
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut u8) {
        // SAFETY: `to` is valid for a vector, as the trait requires.
        unsafe { to.cast::<Self>().write_unaligned(self) }
    }

    /// Loads from 1 to [`Self::BYTES`] bytes. A symbol may land anywhere in the vector, or in two
    /// places, and the rest is zero.
    ///
    /// Without masks, this loads the first bytes and the last, which overlap. The loops treat every
    /// place in a vector alike, so both copies of a symbol get the same result.
    #[inline(always)]
    unsafe fn load_part(from: *const u8, len: usize) -> Self {
        // SAFETY: each load is within the `len` bytes.
        unsafe {
            match len {
                _ if len == Self::BYTES => Self::load(from),
                16.. if const { Self::BYTES > 16 } => load_ends::<Self, [u64; 2]>(from, len),
                8.. if const { Self::BYTES > 8 } => load_ends::<Self, u64>(from, len),
                4.. => load_ends::<Self, u32>(from, len),
                2.. => load_ends::<Self, u16>(from, len),
                _ => load_ends::<Self, u8>(from, len),
            }
        }
    }

    /// The reverse of [`Self::load_part`].
    #[inline(always)]
    unsafe fn store_part(self, to: *mut u8, len: usize) {
        // SAFETY: each store is within the `len` bytes.
        unsafe {
            match len {
                _ if len == Self::BYTES => self.store(to),
                16.. if const { Self::BYTES > 16 } => store_ends::<Self, [u64; 2]>(self, to, len),
                8.. if const { Self::BYTES > 8 } => store_ends::<Self, u64>(self, to, len),
                4.. => store_ends::<Self, u32>(self, to, len),
                2.. => store_ends::<Self, u16>(self, to, len),
                _ => store_ends::<Self, u8>(self, to, len),
            }
        }
    }

    /// Stores past the caches, if the CPU can. `to` must be aligned to [`Self::BYTES`], and
    /// [`Self::end_streams`] must come before any other access to those bytes.
    #[inline(always)]
    unsafe fn stream(self, to: *mut u8) {
        // SAFETY: `to` is valid for a vector, as the trait requires.
        unsafe { self.store(to) }
    }

    #[inline(always)]
    unsafe fn end_streams() {}

    /// Starts to fetch the line of any address, valid or not.
    #[inline(always)]
    unsafe fn prefetch(_address: *const u8) {}

    unsafe fn and(self, other: Self) -> Self;

    unsafe fn or(self, other: Self) -> Self;

    unsafe fn xor(self, other: Self) -> Self;

    #[inline(always)]
    unsafe fn xor3(self, a: Self, b: Self) -> Self {
        // SAFETY: the CPU has this vector, as the trait requires.
        unsafe { self.xor(a.xor(b)) }
    }

    unsafe fn is_zero(self) -> bool;

    /// Repeats 16 bytes across the register, or as many of them as fit.
    unsafe fn repeat(bytes: &[u8; 16]) -> Self;

    /// Replaces each index with that byte of `self`, within its 16-byte lane. 0x80 gives zero.
    unsafe fn shuffle(self, indices: Self) -> Self;

    /// Separates two vectors of 16-bit words into their low bytes and their high bytes. The words
    /// may come in any fixed order.
    unsafe fn unzip(words: [Self; 2]) -> [Self; 2];

    /// The reverse of [`Self::unzip`].
    unsafe fn zip(planes: [Self; 2]) -> [Self; 2];

    /// The first 32 bytes of both vectors, and then the last 32 of both. Only a vector that is a
    /// whole line needs this.
    #[inline(always)]
    unsafe fn exchange_halves(vectors: [Self; 2]) -> [Self; 2] {
        vectors
    }
}

/// The first `T` of `len` bytes and the last, side by side. One `T` fits `len`, and two a `V`.
#[inline(always)]
unsafe fn load_ends<V: Vector, T: Pod>(from: *const u8, len: usize) -> V {
    let mut vector = V::ZERO;
    let ends = (&raw mut vector).cast::<T>();
    // SAFETY: both reads are within `len` bytes, since one `T` fits those. Both writes are within
    // the vector, since two fit that.
    unsafe {
        let last = from.add(len - size_of::<T>());
        ends.write_unaligned(from.cast::<T>().read_unaligned());
        ends.add(1)
            .write_unaligned(last.cast::<T>().read_unaligned());
    }
    vector
}

/// The reverse of [`load_ends`].
#[inline(always)]
unsafe fn store_ends<V: Vector, T: Pod>(vector: V, to: *mut u8, len: usize) {
    let ends = (&raw const vector).cast::<T>();
    // SAFETY: both writes are within `len` bytes, since one `T` fits those. Both reads are within
    // the vector, since two fit that.
    unsafe {
        let last = to.add(len - size_of::<T>());
        to.cast::<T>().write_unaligned(ends.read_unaligned());
        last.cast::<T>()
            .write_unaligned(ends.add(1).read_unaligned());
    }
}

/// A register that holds a CRC-32C under way: a few bytes with the same CRC as all so far.
pub(crate) trait Carryless: Vector {
    /// As many bytes that have the CRC of these, followed by a register of zeros.
    unsafe fn advance(self) -> Self;

    /// The CRC of the little-endian bytes of `word`, with neither end inverted.
    unsafe fn reduce(word: u64) -> u32;

    /// The same for bytes whose CRC is `crc`, followed by `word`.
    #[inline(always)]
    unsafe fn extend(crc: u32, word: u64) -> u32 {
        // SAFETY: the CPU has this register, as the trait requires.
        unsafe { Self::reduce(word ^ u64::from(crc)) }
    }
}

/// A [`ByteMap`], in registers and ready to multiply the bytes of a `V`.
pub(crate) trait Factor<V>: Copy {
    /// Registers that hold a factor or help to apply it.
    const REGISTERS: usize;
    /// The instructions that it takes to make an operand.
    const OPERAND_COST: usize;
    /// The instructions that it takes to add one product to a sum.
    const PRODUCT_COST: usize;
    /// The table of each constant of our GF(2^8).
    const FIELD_TABLES: &'static [Self::Table; 256];

    /// The map as a program stores it, with no alignment. The XOR of two maps' tables must be the
    /// table of their sum.
    type Table: Pod;
    /// An input as it is held while each row's factor multiplies it.
    type Operand: Pod;

    fn table(map: ByteMap) -> Self::Table;

    /// The table must outlive the factor.
    unsafe fn load(table: &Self::Table) -> Self;
    unsafe fn operand(input: V) -> Self::Operand;
    unsafe fn times(self, operand: Self::Operand) -> V;
}
