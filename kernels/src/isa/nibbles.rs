//! Multiplying by table look-ups, for any register that can shuffle its bytes.

#![allow(dead_code, reason = "unused where scalar is the only backend")]

use super::LineAligned;
use super::vector::{Factor, Vector};
use crate::byte_map::ByteMap;

/// A vector whose bytes can be split for [`Nibbles`].
pub(crate) trait SplitNibbles: Vector {
    /// The low four bits of each byte, and the high four.
    unsafe fn split_nibbles(self) -> [Self; 2];
}

/// Multiplies by looking up each half of a byte in a table of 16 products.
#[derive(Clone, Copy)]
pub(crate) struct Nibbles<V>([V; 2]);

/// The images of the 16 low nibbles, and those of the 16 high ones.
const fn nibble_images(map: ByteMap) -> [[u8; 16]; 2] {
    let (mut images, mut nibble) = ([[0; 16]; 2], 0);
    while nibble < 16 {
        images[0][nibble as usize] = map.apply(nibble);
        images[1][nibble as usize] = map.apply(nibble << 4);
        nibble += 1;
    }
    images
}

static FIELD_TABLES: LineAligned<[[[u8; 16]; 2]; 256]> = field_tables!(nibble_images);

impl<V: SplitNibbles> Factor<V> for Nibbles<V> {
    // Two tables, a product and the nibble mask.
    const REGISTERS: usize = 4;
    const OPERAND_COST: usize = 3;
    const PRODUCT_COST: usize = 4;
    const FIELD_TABLES: &'static [Self::Table; 256] = &FIELD_TABLES.0;

    type Table = [[u8; 16]; 2];
    type Operand = [V; 2];

    fn table(map: ByteMap) -> Self::Table {
        nibble_images(map)
    }

    intrinsics! {
        fn load(table: &Self::Table) -> Self { Self([V::repeat(&table[0]), V::repeat(&table[1])]) }
        fn operand(input: V) -> [V; 2] { input.split_nibbles() }
        fn times(self, nibbles: [V; 2]) -> V {
            self.0[0].shuffle(nibbles[0]).xor(self.0[1].shuffle(nibbles[1]))
        }
    }
}
