//! Another library's field, as our field in another basis.
//!
//! All fields of one size are the same but for the names of their elements. So a wide program takes
//! its constants as ordinary [`Gf`] values, and a [`Basis`] says which element each bit of a stored
//! symbol stands for. The bytes are never converted to our basis. The tables of the constants are
//! converted to theirs, since each is only a linear map of a byte.
//!
//! The first eight elements of a 16-bit basis must be a basis of GF(2^8). Call the ninth Y. Each of
//! the last eight must be Y times the matching one of the first eight, plus some element of GF(2^8).
//! Leopard's basis has this form. A stored symbol is then `(low + M(high)) + high·Y` for some linear map M.
//! Scratch rows hold `low + M(high)` in place of `low`. There, a constant of GF(2^8) multiplies both
//! bytes alike, for half the work of a general one.

use alloc::vec;
use alloc::vec::Vec;
use core::array::from_fn;
use core::fmt;

use crate::backend::Backend;
use crate::byte_map::ByteMap;
use crate::field::{Field, Gf};
use crate::ir::{Constant, Layout};

/// How the symbols of a wide program are stored, with the tables that follow for one backend.
#[derive(Clone)]
pub struct Basis {
    pub(super) backend: Backend,
    pub(super) field: Field,
    pub(super) layout: Layout,
    /// As a script has them.
    pub(super) tables: Vec<u8>,
    /// For each byte of an element and each value of that, what it adds to the element's constant.
    constants: Vec<[[u8; 4]; 256]>,
}

impl Basis {
    /// The basis in which bit `i` of a symbol stands for `elements[i]`.
    ///
    /// There must be 8 elements for [`Layout::Bytes`], and 16 for words or chunks. This returns
    /// `None` if they are not a basis of the kind that this module describes.
    pub fn new(backend: Backend, layout: Layout, elements: &[Gf]) -> Option<Self> {
        let field = match (layout, elements.len()) {
            (Layout::Bytes, 8) => Field::Gf8,
            (Layout::Words | Layout::Chunks, 16) => Field::Gf16,
            _ => return None,
        };
        let (bytes, wide) = elements.split_at(8);
        let byte = |element: Gf| u8::try_from(element.0).ok();
        let ours: [u8; 256] = linear_table(&try_bytes(|bit| byte(bytes[bit]))?, |a, b| a ^ b);
        let mut theirs = [0; 256];
        (0..=u8::MAX).for_each(|stored| theirs[usize::from(ours[usize::from(stored)])] = stored);
        let stored = |element: Gf| Some(theirs[usize::from(byte(element)?)]);
        if ours[1..].contains(&0) {
            return None;
        }

        let (size, push_table) = (backend.target().table_bytes(), backend.loops().push_table);
        let mut tables = Vec::with_capacity(257 * size);
        tables.resize(size, 0);
        for bit in 0..8 {
            // A table is linear in its constant, so only those of single bits are worked out.
            let first = tables.len();
            push_table(
                ByteMap(try_bytes(|place| stored(Gf(1 << bit) * bytes[place]))?),
                &mut tables,
            );
            tables.extend_from_within(size..first);
            let (of_bit, sums) = tables[first..].split_at_mut(size);
            for sum in sums.chunks_exact_mut(size) {
                sum.iter_mut()
                    .zip(&*of_bit)
                    .for_each(|(byte, term)| *byte ^= term);
            }
        }
        let y = wide.first().copied().unwrap_or(Gf(0x100));
        if !wide.is_empty() {
            push_table(
                ByteMap(try_bytes(|bit| stored(wide[bit] + y * bytes[bit]))?),
                &mut tables,
            );
        }

        let (y_low, y_high) = (Gf(y.0 & 0xFF), Gf(y.0 >> 8));
        let inverse = y_high.inverse().filter(|_| Field::Gf16.contains(y))?;
        let coordinates = |element: Gf| {
            let high = Gf(element.0 >> 8) * inverse;
            ((Gf(element.0 & 0xFF) + high * y_low).0 as u8, high.0 as u8)
        };
        let matrix = |element: Gf| {
            let ((a, c), (b, d)) = (coordinates(element), coordinates(element * y));
            [a, b, c, d]
        };
        let xor =
            |a: [u8; 4], b: [u8; 4]| (u32::from_ne_bytes(a) ^ u32::from_ne_bytes(b)).to_ne_bytes();
        let of_byte =
            |shift: usize| linear_table(&from_fn(|bit| matrix(Gf(1 << (shift + bit)))), xor);
        Some(Self {
            backend,
            field,
            layout,
            tables,
            constants: vec![of_byte(0), of_byte(8)],
        })
    }

    /// The constant for an element of GF(2^16).
    #[inline]
    pub(super) fn constant(&self, element: Gf) -> Constant {
        let [low, high, ..] = element.0.to_le_bytes();
        let (low, high) = (
            self.constants[0][usize::from(low)],
            self.constants[1][usize::from(high)],
        );
        let [a, b, c, d] = (u32::from_ne_bytes(low) ^ u32::from_ne_bytes(high)).to_ne_bytes();
        Constant([[a, b], [c, d]])
    }
}

fn try_bytes(byte: impl Fn(usize) -> Option<u8>) -> Option<[u8; 8]> {
    let mut bytes = [0; 8];
    for (bit, slot) in bytes.iter_mut().enumerate() {
        *slot = byte(bit)?;
    }
    Some(bytes)
}

/// The image of every byte under the linear map that has these `images` of its bits.
fn linear_table<T: Copy + Default>(images: &[T; 8], add: impl Fn(T, T) -> T) -> [T; 256] {
    let mut table = [T::default(); 256];
    for (bit, &image) in images.iter().enumerate() {
        let (known, next) = table.split_at_mut(1 << bit);
        next.iter_mut()
            .zip(known)
            .for_each(|(sum, known)| *sum = add(*known, image));
    }
    table
}

impl fmt::Debug for Basis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Basis")
            .field("backend", &self.backend)
            .field("layout", &self.layout)
            .finish_non_exhaustive()
    }
}
