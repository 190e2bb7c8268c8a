//! Linear maps of a byte over GF(2), which are what every backend multiplies by.
//!
//! Multiplying by a constant of any field of 256 elements is such a map, whatever basis the field's
//! bytes are written in. So the loops need not know the field.

use crate::field::PRODUCTS;

/// A linear map of a byte, as the images of its eight bits.
#[derive(Clone, Copy)]
pub(crate) struct ByteMap(pub(crate) [u8; 8]);

impl ByteMap {
    /// Multiplication by a constant of our GF(2^8).
    pub(crate) const fn times(constant: usize) -> Self {
        let (mut images, mut bit) = ([0; 8], 0);
        while bit < 8 {
            images[bit] = PRODUCTS[constant][1 << bit];
            bit += 1;
        }
        Self(images)
    }

    pub(crate) const fn apply(self, byte: u8) -> u8 {
        let (mut image, mut bit) = (0, 0);
        while bit < 8 {
            image ^= self.0[bit] * (byte >> bit & 1);
            bit += 1;
        }
        image
    }
}
