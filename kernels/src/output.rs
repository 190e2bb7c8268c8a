//! Buffers that are only written, and so need not be initialised.

use core::fmt;
use core::mem::MaybeUninit;
use core::ops::Range;

/// Bytes that a call overwrites and never reads. They may be uninitialised before it; once it has
/// succeeded, and any [`Job`](crate::Job) that it lent has run in full, they all are initialised.
///
/// ```
/// # use maxrec_kernels::Output;
/// let mut bytes = Vec::<u8>::with_capacity(4096);
/// let output = Output::from(&mut bytes.spare_capacity_mut()[..4096]);
/// assert_eq!(output.len(), 4096);
/// ```
// Only initialised bytes are ever written, which is what lets this stand for a `&mut [u8]` too.
#[derive(Default)]
pub struct Output<'a>(&'a mut [MaybeUninit<u8>]);

/// A buffer that a call can overwrite: any `AsMut<[u8]>`, or an [`Output`].
pub trait AsOutput {
    /// The bytes to overwrite.
    fn as_output(&mut self) -> Output<'_>;
}

impl<T: AsMut<[u8]> + ?Sized> AsOutput for T {
    #[inline]
    fn as_output(&mut self) -> Output<'_> {
        self.as_mut().into()
    }
}

impl AsOutput for Output<'_> {
    #[inline]
    fn as_output(&mut self) -> Output<'_> {
        Output(self.0)
    }
}

impl<'a> From<&'a mut [MaybeUninit<u8>]> for Output<'a> {
    #[inline]
    fn from(bytes: &'a mut [MaybeUninit<u8>]) -> Self {
        Self(bytes)
    }
}

impl<'a> From<&'a mut [u8]> for Output<'a> {
    #[inline]
    fn from(bytes: &'a mut [u8]) -> Self {
        // SAFETY: the layouts are the same, and an output never makes a byte uninitialised.
        Self(unsafe { core::slice::from_raw_parts_mut(bytes.as_mut_ptr().cast(), bytes.len()) })
    }
}

impl Output<'_> {
    /// The number of bytes.
    #[inline]
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether there are no bytes.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Some of the bytes.
    ///
    /// # Panics
    /// If `range` is not within them.
    #[inline]
    pub fn part(&mut self, range: Range<usize>) -> Output<'_> {
        Output(&mut self.0[range])
    }

    /// The bytes before `middle`, and those from it on.
    ///
    /// # Panics
    /// If there are fewer than `middle`.
    #[inline]
    pub fn split_at(self, middle: usize) -> (Self, Self) {
        let (front, back) = self.0.split_at_mut(middle);
        (Self(front), Self(back))
    }

    /// Overwrites all the bytes with `bytes`.
    ///
    /// # Panics
    /// If the lengths differ.
    #[inline]
    pub fn copy_from_slice(&mut self, bytes: &[u8]) {
        // SAFETY: the layouts are the same, and the bytes are only read.
        let bytes = unsafe { core::slice::from_raw_parts(bytes.as_ptr().cast(), bytes.len()) };
        self.0.copy_from_slice(bytes);
    }

    /// Overwrites all the bytes with one value.
    #[inline]
    pub fn fill(&mut self, byte: u8) {
        self.0.fill(MaybeUninit::new(byte));
    }

    #[inline]
    pub(crate) fn as_mut_ptr(&mut self) -> *mut u8 {
        self.0.as_mut_ptr().cast()
    }
}

impl fmt::Debug for Output<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Output").field("len", &self.len()).finish()
    }
}
