//! What the kernel needs from an instruction set.
//!
//! Every `unsafe fn` of these traits requires that the CPU has the instructions behind the type.
//! Those that take a pointer also require that it is valid for the bytes they name.

use bytemuck::Pod;

use crate::field::PRODUCTS;

/// An instruction set: a register, a way to multiply it, and the way into code that may use both.
pub(crate) trait Isa {
    const NAME: &'static str;
    /// How many vector registers there are to share between sums, inputs and tables.
    const REGISTERS: usize;
    /// Inputs taken at a time: two where one instruction can add two products to a sum, else one.
    const FOLD: usize = 1;

    type Vector: Vector;
    type Factor: Factor<Self::Vector>;

    fn is_available() -> bool;

    /// Calls `work` from a function of its own that is compiled for this instruction set.
    unsafe fn enter(work: impl FnOnce());
}

/// A register of bytes.
pub(crate) trait Vector: Pod {
    const BYTES: usize = size_of::<Self>();
    /// Whether a vector is a whole cache line. Such a CPU masks its tails, and computes fast enough
    /// for the caches to hold it back.
    const IS_LINE: bool = Self::BYTES == crate::cache::LINE;
    const ZERO: Self = bytemuck::zeroed();
    /// Whether [`Self::prefetch`] and [`Self::stream`] do as they say.
    const PREFETCHES: bool = false;

    #[inline(always)]
    unsafe fn load(from: *const u8) -> Self {
        // SAFETY: the caller vouches for the pointer, and any bytes are a `Pod`.
        unsafe { from.cast::<Self>().read_unaligned() }
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut u8) {
        // SAFETY: the caller vouches for the pointer.
        unsafe { to.cast::<Self>().write_unaligned(self) }
    }

    /// Loads `len` bytes, at most [`Self::BYTES`], and fills up with zeros.
    #[inline(always)]
    unsafe fn load_part(from: *const u8, len: usize) -> Self {
        // SAFETY: `len` bytes fit both `from` and the vector.
        unsafe {
            if len == Self::BYTES {
                return Self::load(from);
            }
            let mut vector = Self::zeroed();
            from.copy_to_nonoverlapping((&raw mut vector).cast(), len);
            vector
        }
    }

    /// Stores the first `len` bytes, at most [`Self::BYTES`].
    #[inline(always)]
    unsafe fn store_part(self, to: *mut u8, len: usize) {
        // SAFETY: `len` bytes fit both the vector and `to`.
        unsafe {
            if len == Self::BYTES {
                return self.store(to);
            }
            to.copy_from_nonoverlapping((&raw const self).cast(), len);
        }
    }

    /// Stores past the caches, if the CPU can. `to` must be aligned to [`Self::BYTES`], and
    /// [`Self::end_streams`] must come before any other access to those bytes.
    #[inline(always)]
    unsafe fn stream(self, to: *mut u8) {
        // SAFETY: the caller vouches for the pointer.
        unsafe { self.store(to) }
    }

    #[inline(always)]
    unsafe fn end_streams() {}

    /// Starts to fetch the line of any address, valid or not.
    #[inline(always)]
    unsafe fn prefetch(_address: *const u8) {}

    unsafe fn or(self, other: Self) -> Self;

    unsafe fn xor(self, other: Self) -> Self;

    #[inline(always)]
    unsafe fn xor3(self, a: Self, b: Self) -> Self {
        // SAFETY: the caller vouches for the CPU.
        unsafe { self.xor(a.xor(b)) }
    }

    unsafe fn is_zero(self) -> bool;

    /// Repeats 16 bytes across the register, or as many of them as fit.
    unsafe fn repeat(bytes: &[u8; 16]) -> Self;

    /// Replaces each index with that byte of `self`, within its 16-byte lane. 0x80 gives zero.
    unsafe fn shuffle(self, indices: Self) -> Self;
}

/// A constant of GF(2^8), in registers and ready to multiply the bytes of a `V`.
pub(crate) trait Factor<V>: Copy {
    /// Registers that hold a factor or help to apply it.
    const REGISTERS: usize;

    /// The constant as a program stores it.
    type Table: Pod;
    /// An input as it is held while each row's factor multiplies it.
    type Operand: Pod;

    fn table(constant: u8) -> Self::Table;
    unsafe fn load(table: &Self::Table) -> Self;
    unsafe fn operand(input: V) -> Self::Operand;
    unsafe fn times(self, operand: Self::Operand) -> V;
}

/// A vector whose bytes can be split for [`Nibbles`].
#[allow(dead_code, reason = "unused where scalar is the only backend")]
pub(crate) trait SplitNibbles: Vector {
    /// The low four bits of each byte, and the high four.
    unsafe fn split_nibbles(self) -> [Self; 2];
}

/// Multiplies by looking up each half of a byte in a table of 16 products.
#[derive(Clone, Copy)]
#[allow(dead_code, reason = "unused where scalar is the only backend")]
pub(crate) struct Nibbles<V>([V; 2]);

impl<V: SplitNibbles> Factor<V> for Nibbles<V> {
    // Two tables, a product and the nibble mask.
    const REGISTERS: usize = 4;

    type Table = [[u8; 16]; 2];
    type Operand = [V; 2];

    fn table(constant: u8) -> Self::Table {
        let products = &PRODUCTS[usize::from(constant)];
        [0, 4].map(|shift| core::array::from_fn(|nibble| products[nibble << shift]))
    }

    #[inline(always)]
    unsafe fn load([low, high]: &Self::Table) -> Self {
        // SAFETY: the caller vouches for the CPU.
        unsafe { Self([V::repeat(low), V::repeat(high)]) }
    }

    #[inline(always)]
    unsafe fn operand(input: V) -> [V; 2] {
        // SAFETY: the caller vouches for the CPU.
        unsafe { input.split_nibbles() }
    }

    #[inline(always)]
    unsafe fn times(self, [low, high]: [V; 2]) -> V {
        // SAFETY: the caller vouches for the CPU.
        unsafe { self.0[0].shuffle(low).xor(self.0[1].shuffle(high)) }
    }
}
