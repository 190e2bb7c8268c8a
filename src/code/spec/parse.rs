//! Reads the text of specs and descriptors, in time proportional to its length.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::str::FromStr;

use maxrec_kernels::Field;

use super::spec::Spec;
use crate::code::algebra::read_elements;
use crate::code::construction::{Choices, Construction, OptionKey};
use crate::code::error::CodeError;
use crate::code::layout::{Layout, Locality};

const COUNTS: &str = "DATA+PARITY, as in 10+4, or DATA+GROUPS+GLOBALS, as in 12+2+2, \
                      with a comma before each option";
const OPTIONS: &str = "an option: local=N, locality=all, construction=NAME or field=BITS";

/// How much of the offending text an error repeats.
const QUOTED_CHARS: usize = 40;

/// Reads a spec, and the choices that follow it if it is a descriptor.
pub(crate) fn parse(text: &str) -> Result<(Spec, Choices), CodeError> {
    if text.chars().all(is_blank) {
        return Err(CodeError::Empty);
    }
    let mut parts = text.split(',');
    let mut spec = counts(parts.next().unwrap_or_default())?;
    let (mut choices, mut list) = (Choices::default(), None);
    let mut seen = Vec::new();
    for part in parts.filter(|part| !part.chars().all(is_blank)) {
        let (key, text) = part.split_once('=').ok_or_else(|| syntax(part, OPTIONS))?;
        let (key, value) = (folded(key), folded(text));
        if seen.contains(&key) {
            return Err(syntax(part, "each option at most once"));
        }
        let number = || number(text).ok_or_else(|| syntax(part, "a whole number"));
        match (key.as_str(), construction_key(&key)) {
            ("local", _) => spec = spec.local_parities(count(number()?)),
            ("locality", _) => spec = spec.locality(locality(&value)?),
            ("construction", _) => spec = spec.construction(value.parse()?),
            ("field", _) => spec = spec.field(field(text)?),
            (_, Some(OptionKey::Number(key))) if choices.is_empty() => {
                choices = Choices::of_number(key, number()?);
            }
            // A list is read last, once its field is known.
            (_, Some(OptionKey::List(key))) if list.is_none() => list = Some((key, value)),
            _ => return Err(syntax(part, OPTIONS)),
        }
        seen.push(key);
    }
    if let Some((key, digits)) = list {
        let field = spec
            .field
            .ok_or(CodeError::NotPinned { missing: "field" })?;
        let width = 2 * field.symbol_bytes();
        let expected = format!("elements of {field}, each as {width} hexadecimal digits");
        let elements = read_elements(field, &digits).filter(|list| !list.is_empty());
        choices = choices.with_list(key, elements.ok_or_else(|| syntax(&digits, &expected))?);
    }
    Ok((spec, choices))
}

/// The option of this name that some construction has.
fn construction_key(name: &str) -> Option<OptionKey> {
    let mut keys = Construction::ALL.iter().flat_map(|c| c.method().keys);
    keys.find(|key| key.name() == name).copied()
}

/// Spaces of any kind, and the invisible marks that editors and web pages add.
fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{FEFF}' | '\u{200B}'..='\u{200F}' | '\u{2060}')
}

fn folded(text: &str) -> String {
    let visible = text.chars().filter(|&c| !is_blank(c));
    visible.map(|c| c.to_ascii_lowercase()).collect()
}

pub(super) fn syntax(found: &str, expected: &str) -> CodeError {
    CodeError::Syntax {
        found: found.trim().chars().take(QUOTED_CHARS).collect(),
        expected: expected.into(),
    }
}

/// Saturates, so that a huge count is refused for its size. A space between digits is refused:
/// `12+2 2` is likelier a slip for `12+2+2` than for `12+22`.
fn number(text: &str) -> Option<u64> {
    let digits = text.trim_matches(is_blank);
    let valid = !digits.is_empty() && digits.bytes().all(|digit| digit.is_ascii_digit());
    valid.then(|| digits.parse().unwrap_or(u64::MAX))
}

fn count(number: u64) -> usize {
    number.try_into().unwrap_or(usize::MAX)
}

fn counts(text: &str) -> Result<Spec, CodeError> {
    let numbers = text.splitn(4, '+').map(|part| number(part).map(count));
    match numbers.collect::<Option<Vec<_>>>().as_deref() {
        Some(&[data, parity]) => Ok(Spec::reed_solomon(data, parity)),
        Some(&[data, groups, global]) => Ok(Spec::grouped(data, groups, global)),
        _ => Err(syntax(text, COUNTS)),
    }
}

fn locality(value: &str) -> Result<Locality, CodeError> {
    match value {
        "data" => Ok(Locality::Data),
        "all" => Ok(Locality::All),
        _ => Err(syntax(value, "locality=data or locality=all")),
    }
}

fn field(value: &str) -> Result<Field, CodeError> {
    let field = number(value).and_then(|bits| Field::from_bits(bits.try_into().ok()?));
    field.ok_or_else(|| syntax(value, "field=8, field=16 or field=32"))
}

impl FromStr for Construction {
    type Err = CodeError;

    fn from_str(text: &str) -> Result<Self, CodeError> {
        let wanted = folded(text);
        if let Some(&found) = Self::ALL.iter().find(|c| c.name() == wanted) {
            return Ok(found);
        }
        let names: Vec<_> = Self::ALL.iter().map(|c| c.name()).collect();
        let expected = format!("a construction: {}", names.join(", "));
        Err(syntax(text, &expected))
    }
}

/// Reads a spec. It refuses a descriptor's further options, such as `points=`, because a `Spec`
/// cannot hold them.
impl FromStr for Spec {
    type Err = CodeError;

    fn from_str(text: &str) -> Result<Self, CodeError> {
        let (spec, choices) = parse(text)?;
        match choices.keys().next() {
            Some(key) => Err(syntax(key, "a spec, without the choices of a descriptor")),
            None => spec.layout().map(|_| spec),
        }
    }
}

/// Reads the layout of any spec or descriptor, without making its code.
impl FromStr for Layout {
    type Err = CodeError;

    fn from_str(text: &str) -> Result<Self, CodeError> {
        parse(text)?.0.layout()
    }
}
