//! The choices that a descriptor pins, beyond its layout, construction and field.

use alloc::vec::Vec;
use core::fmt;

use maxrec_kernels::{Field, Gf};

/// The options that hold a decimal number.
pub(crate) const NUMBER_KEYS: [&str; 2] = ["order", "subfield"];
/// The options that hold field elements, each as two hexadecimal digits for every byte of a symbol.
pub(crate) const LIST_KEYS: [&str; 5] = ["points", "cosets", "columns", "parity", "checks"];

/// At most one number and one list of elements, each under its option's name.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Choices {
    pub(crate) number: Option<(&'static str, u64)>,
    pub(crate) list: Option<(&'static str, Vec<Gf>)>,
}

impl Choices {
    pub(crate) fn of_number(key: &'static str, number: u64) -> Self {
        Self {
            number: Some((key, number)),
            list: None,
        }
    }

    pub(crate) fn of_list(key: &'static str, list: Vec<Gf>) -> Self {
        Self {
            number: None,
            list: Some((key, list)),
        }
    }

    pub(crate) fn keys(&self) -> impl Iterator<Item = &'static str> + use<> {
        let number = self.number.map(|(key, _)| key);
        number
            .into_iter()
            .chain(self.list.as_ref().map(|list| list.0))
    }

    /// The number, or 0 if there is none.
    pub(crate) fn number(&self) -> u64 {
        self.number.map_or(0, |(_, number)| number)
    }

    /// The list, which is empty if there is none.
    pub(crate) fn list(&self) -> &[Gf] {
        self.list.as_ref().map_or(&[], |(_, list)| list)
    }

    /// Writes the options, each after a comma.
    pub(crate) fn write(&self, field: Field, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some((key, number)) = self.number {
            write!(f, ",{key}={number}")?;
        }
        if let Some((key, list)) = &self.list {
            write!(f, ",{key}=")?;
            for element in list {
                write!(f, "{:01$x}", element.0, 2 * field.symbol_bytes())?;
            }
        }
        Ok(())
    }
}

/// Reads a list as [`Choices::write`] writes it.
pub(crate) fn read_list(field: Field, digits: &str) -> Option<Vec<Gf>> {
    let width = 2 * field.symbol_bytes();
    let element = |digits: &[u8]| {
        let push = |value, &digit| Some(value << 4 | char::from(digit).to_digit(16)?);
        digits.iter().try_fold(0, push).map(Gf)
    };
    let elements = digits.as_bytes().chunks(width).map(element);
    digits
        .len()
        .is_multiple_of(width)
        .then(|| elements.collect())?
}
