//! One slice times one byte. This needs no script, so a call costs only a few nanoseconds.

use crate::isa::vector::{Factor, Isa, Vector};

/// Writes `factor` times `input` to `output`, or `ADDS` it there. The CPU must have `I`, and the
/// slices one length.
pub(super) unsafe fn scale<I: Isa, const ADDS: bool>(factor: u8, input: &[u8], output: &mut [u8]) {
    debug_assert_eq!(input.len(), output.len());
    let (from, to, end) = (input.as_ptr(), output.as_mut_ptr(), input.len());
    // SAFETY: the CPU has `I`, and each vector is cut to end with the slices.
    unsafe {
        I::enter(
            #[inline(always)]
            move || {
                let factor = I::Factor::load(&I::Factor::FIELD_TABLES[usize::from(factor)]);
                macro_rules! scale_vector {
                    ($offset:expr, $len:expr) => {{
                        let (from, to) = (from.add($offset), to.add($offset));
                        let product =
                            factor.times(I::Factor::operand(I::Vector::load_part(from, $len)));
                        let old = if ADDS {
                            Vector::load_part(to, $len)
                        } else {
                            I::Vector::ZERO
                        };
                        product.xor(old).store_part(to, $len);
                    }};
                }
                let (bytes, mut offset) = (I::Vector::BYTES, 0);
                while end - offset >= 2 * bytes {
                    scale_vector!(offset, bytes);
                    scale_vector!(offset + bytes, bytes);
                    offset += 2 * bytes;
                }
                while offset < end {
                    scale_vector!(offset, bytes.min(end - offset));
                    offset += bytes;
                }
            },
        );
    }
}
