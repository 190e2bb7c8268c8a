//! Lengths, as people write them.

use std::fmt;
use std::str::FromStr;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Size(pub usize);

pub const fn kib(count: usize) -> Size {
    Size(count << 10)
}

pub const fn mib(count: usize) -> Size {
    Size(count << 20)
}

impl Size {
    /// The number of bytes, unless they end inside a symbol.
    pub fn whole_symbols(self, symbol_bytes: usize) -> Result<usize, String> {
        match self.0.is_multiple_of(symbol_bytes) {
            true => Ok(self.0),
            false => Err(format!("{self} ends inside a symbol")),
        }
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.trailing_zeros() {
            20.. => write!(f, "{} MiB", self.0 >> 20),
            10.. => write!(f, "{} KiB", self.0 >> 10),
            _ => write!(f, "{} B", self.0),
        }
    }
}

impl FromStr for Size {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let digits = text.trim_end_matches(char::is_alphabetic);
        let unit: usize = match &text[digits.len()..] {
            "" | "B" => 1,
            "k" | "K" | "KiB" => 1 << 10,
            "m" | "M" | "MiB" => 1 << 20,
            _ => return Err("the units are B, K and M"),
        };
        match digits
            .parse()
            .ok()
            .and_then(|count| unit.checked_mul(count))
        {
            Some(bytes @ 1..=0x4000_0000) => Ok(Self(bytes)),
            _ => Err("a size is from 1 to 1024M"),
        }
    }
}
