//! The trait through which generic programs name the field.

use core::fmt::Debug;

/// A finite field. Only [`galois_8::Field`](crate::galois_8::Field) implements it, and other crates
/// cannot.
pub trait Field: Sized {
    /// The number of elements, which is also the most shards in a stripe.
    const ORDER: usize;

    /// One element.
    type Elem: Default + Clone + Copy + PartialEq + Debug;

    /// The sum `a + b`.
    fn add(a: Self::Elem, b: Self::Elem) -> Self::Elem;

    /// The product `a · b`.
    fn mul(a: Self::Elem, b: Self::Elem) -> Self::Elem;

    /// The quotient `a / b`.
    ///
    /// # Panics
    /// If `b` is zero and `a` is not.
    fn div(a: Self::Elem, b: Self::Elem) -> Self::Elem;

    /// The power `a^n`.
    fn exp(a: Self::Elem, n: usize) -> Self::Elem;

    /// The element 0.
    fn zero() -> Self::Elem;

    /// The element 1.
    fn one() -> Self::Elem;

    /// [`nth`](Self::nth) without its check.
    fn nth_internal(n: usize) -> Self::Elem;

    /// Element number `n`.
    ///
    /// # Panics
    /// Unless `n` is below [`ORDER`](Self::ORDER).
    fn nth(n: usize) -> Self::Elem {
        assert!(n < Self::ORDER, "the field has no element number {n}");
        Self::nth_internal(n)
    }

    /// Sets each `out[i]` to `elem · input[i]`.
    ///
    /// # Panics
    /// If the slices differ in length.
    fn mul_slice(elem: Self::Elem, input: &[Self::Elem], out: &mut [Self::Elem]);

    /// Adds `elem · input[i]` to each `out[i]`.
    ///
    /// # Panics
    /// If the slices differ in length.
    fn mul_slice_add(elem: Self::Elem, input: &[Self::Elem], out: &mut [Self::Elem]);

    /// Lets code that is generic over the field hand its shards to the kernels.
    #[doc(hidden)]
    fn bytes(elements: &[Self::Elem], _: OnlyGalois8) -> &[u8];

    #[doc(hidden)]
    fn bytes_mut(elements: &mut [Self::Elem], _: OnlyGalois8) -> &mut [u8];
}

/// Other crates cannot name this type, so they cannot implement [`Field`]. The kernels would ignore
/// their arithmetic.
#[derive(Debug)]
pub struct OnlyGalois8;

#[inline]
pub(crate) fn bytes<'a, F: Field<Elem: 'a>>(shard: &'a impl AsRef<[F::Elem]>) -> &'a [u8] {
    F::bytes(shard.as_ref(), OnlyGalois8)
}

#[inline]
pub(crate) fn bytes_mut<'a, F: Field<Elem: 'a>>(
    shard: &'a mut impl AsMut<[F::Elem]>,
) -> &'a mut [u8] {
    F::bytes_mut(shard.as_mut(), OnlyGalois8)
}
