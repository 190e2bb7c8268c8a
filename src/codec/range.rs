//! Byte ranges that may begin or end inside a symbol.

use core::ops::Range;

use maxrec_kernels::{Field, Gf};

use super::error::Error;

/// Room for one symbol of any field.
pub(super) type Symbol = [u8; size_of::<Gf>()];

/// A byte range of a shard. Its span is the same range widened to whole symbols.
pub(super) struct Cut {
    offset: usize,
    length: usize,
    symbol_bytes: usize,
}

/// A part of a [`Cut`]: either a run of whole symbols, or some bytes of one symbol.
pub(super) struct Piece {
    /// Where the piece is in a buffer that holds the range.
    pub in_range: Range<usize>,
    /// Where its symbols are in a buffer that holds the span.
    pub in_span: Range<usize>,
    /// Where it is within its symbol, if it is only part of one.
    pub in_symbol: Option<Range<usize>>,
}

impl Cut {
    pub fn new(offset: usize, length: usize, field: Field) -> Self {
        Self {
            offset,
            length,
            symbol_bytes: field.symbol_bytes(),
        }
    }

    pub fn span(&self) -> Range<usize> {
        let start = self.offset - self.bytes_before();
        start..start.saturating_add(self.span_length())
    }

    /// Refuses any of the numbered buffers whose length is not the span's.
    pub fn check_spans(
        &self,
        mut lengths: impl Iterator<Item = (usize, usize)>,
    ) -> Result<(), Error> {
        match lengths.find(|&(_, found)| found != self.span_length()) {
            Some((buffer, found)) => Err(Error::Span {
                buffer,
                span: self.span(),
                found,
            }),
            None => Ok(()),
        }
    }

    /// Up to three pieces: a partial first symbol, the whole symbols, and a partial last symbol.
    pub fn pieces(&self) -> impl Iterator<Item = Piece> {
        let (bytes_before, width) = (self.bytes_before(), self.symbol_bytes);
        let head_end = ((width - bytes_before) % width).min(self.length);
        let tail_start = self.length - (self.length - head_end) % width;
        let parts = [0..head_end, head_end..tail_start, tail_start..self.length];
        parts
            .into_iter()
            .filter(|part| !part.is_empty())
            .map(move |part| {
                let (start, skip) = (
                    bytes_before + part.start,
                    (bytes_before + part.start) % width,
                );
                Piece {
                    in_span: start - skip..(bytes_before + part.end).next_multiple_of(width),
                    in_symbol: (part.len() < width).then(|| skip..skip + part.len()),
                    in_range: part,
                }
            })
    }

    /// The bytes of the span before the range.
    fn bytes_before(&self) -> usize {
        self.offset % self.symbol_bytes
    }

    fn span_length(&self) -> usize {
        if self.length == 0 {
            return 0;
        }
        let symbols = self
            .length
            .saturating_add(self.bytes_before())
            .div_ceil(self.symbol_bytes);
        symbols.saturating_mul(self.symbol_bytes)
    }
}
