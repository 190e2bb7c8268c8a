//! The choices that a descriptor records, beyond its layout, construction and field.

use alloc::vec::Vec;
use core::fmt;

use maxrec_kernels::{Field, Gf};

/// The name of an option, by the kind of value that it holds.
#[derive(Clone, Copy)]
pub(crate) enum OptionKey {
    /// A decimal number.
    Number(&'static str),
    /// Field elements, each as two hexadecimal digits for every byte of a symbol.
    List(&'static str),
}

impl OptionKey {
    pub fn name(self) -> &'static str {
        match self {
            Self::Number(name) | Self::List(name) => name,
        }
    }
}

/// At most one number and one list, each under its option's name.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Choices {
    number_key: Option<&'static str>,
    number: u64,
    list_key: Option<&'static str>,
    list: Vec<Gf>,
}

impl Choices {
    pub fn of_number(key: &'static str, number: u64) -> Self {
        Self {
            number_key: Some(key),
            number,
            ..Self::default()
        }
    }

    pub fn of_list(key: &'static str, list: Vec<Gf>) -> Self {
        Self::default().with_list(key, list)
    }

    pub fn with_list(self, key: &'static str, list: Vec<Gf>) -> Self {
        Self {
            list_key: Some(key),
            list,
            ..self
        }
    }

    pub fn keys(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.number_key.into_iter().chain(self.list_key)
    }

    pub fn is_empty(&self) -> bool {
        self.keys().next().is_none()
    }

    /// The number, or 0 if there is none.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// The list, which is empty if there is none.
    pub fn list(&self) -> &[Gf] {
        &self.list
    }

    /// Writes the options, each after a comma.
    pub fn write(&self, field: Field, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(key) = self.number_key {
            write!(f, ",{key}={}", self.number)?;
        }
        if let Some(key) = self.list_key {
            write!(f, ",{key}=")?;
        }
        for element in &self.list {
            write!(f, "{:01$x}", element.0, 2 * field.symbol_bytes())?;
        }
        Ok(())
    }
}
