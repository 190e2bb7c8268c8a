//! What the compiler and the validator know of a backend.

use super::script::CHUNK;

/// What an instruction set's registers can hold, and what its work costs.
#[derive(Clone, Copy)]
pub(crate) struct Target {
    pub(crate) vector_bytes: usize,
    /// The most sources in a pass.
    pub(crate) sources: usize,
    /// The most layers in a group of butterflies whose constants are all bytes, and in another.
    pub(crate) narrow_layers: usize,
    pub(crate) wide_layers: usize,
    /// The instructions that get a source ready to be multiplied.
    pub(crate) operand_cost: usize,
    /// The instructions that add one product to a sum.
    pub(crate) product_cost: usize,
    /// The tables of the 256 constants of our GF(2^8), one after another.
    pub(crate) field_tables: &'static [u8],
    /// Whether passes have unrolled loops, which read a copy of each coefficient's table.
    pub(crate) unrolls_products: bool,
}

impl Target {
    pub(crate) const fn table_bytes(&self) -> usize {
        self.field_tables.len() / 256
    }

    /// The scratch rows of a wide program are a multiple of this: whole chunks, and whole pairs of
    /// vectors.
    pub(crate) const fn padding(&self) -> usize {
        (2 * self.vector_bytes).next_multiple_of(CHUNK)
    }

    /// Whether one instruction multiplies a vector, which therefore needs no preparing.
    pub(crate) const fn has_gfni(&self) -> bool {
        self.operand_cost == 0
    }

    pub(crate) const fn layers(&self, is_wide: bool) -> usize {
        if is_wide {
            self.wide_layers
        } else {
            self.narrow_layers
        }
    }
}
