//! Makes the choices that a spec leaves open, and checks those that a descriptor records.

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use maxrec_kernels::Field;

use super::parse::syntax;
use super::spec::Spec;
use crate::code::construction::{Choices, Construction, Form, search, split};
use crate::code::error::CodeError;
use crate::code::guarantee::Guarantee;
use crate::code::layout::Layout;

/// Everything that determines a code.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Descriptor {
    pub layout: Layout,
    pub construction: Construction,
    pub field: Field,
    pub choices: Choices,
}

/// The field that a spec names, or else all of them, narrowest first.
pub(crate) fn fields(named: Option<Field>) -> impl DoubleEndedIterator<Item = Field> {
    let all = Field::ALL.iter().copied();
    all.filter(move |&field| named.is_none_or(|named| named == field))
}

impl Layout {
    /// Whether its spec parses, which is much quicker to find out than building the code.
    #[cfg(feature = "std")]
    pub(crate) fn has_default_code(&self) -> bool {
        let mut widest_first = fields(None).rev();
        self.groups == 0 || widest_first.any(|field| Descriptor::known(*self, field).is_some())
    }
}

impl Descriptor {
    pub fn new(layout: Layout, construction: Construction, field: Field, choices: Choices) -> Self {
        Self {
            layout,
            construction,
            field,
            choices,
        }
    }

    /// Makes a descriptor from parsed text, which must state every choice.
    pub fn pinned(spec: &Spec, choices: Choices) -> Result<Self, CodeError> {
        let missing = |missing| CodeError::NotPinned { missing };
        Ok(Self {
            layout: spec.layout()?,
            construction: spec.construction.ok_or(missing("construction"))?,
            field: spec.field.ok_or(missing("field"))?,
            choices,
        })
    }

    fn choose_in(layout: Layout, construction: Construction, field: Field) -> Result<Self, String> {
        let choices = (construction.method().choose)(&layout, field)?;
        Ok(Self::new(layout, construction, field, choices))
    }

    /// Makes the open choices of a construction, in the narrowest field that it fits.
    pub fn choose(
        layout: Layout,
        construction: Construction,
        named: Option<Field>,
    ) -> Result<Self, CodeError> {
        let mut reason = String::new();
        for field in fields(named) {
            match Self::choose_in(layout, construction, field) {
                Ok(descriptor) => return Ok(descriptor),
                Err(why) => reason = why,
            }
        }
        Err(unsuitable(layout, construction, named, reason))
    }

    /// The code of a spec that names no construction.
    pub fn default(layout: Layout, named: Option<Field>) -> Result<Self, CodeError> {
        if layout.groups == 0 {
            return Self::choose(layout, Construction::Cauchy, named);
        }
        if let Some(known) = fields(named).find_map(|field| Self::known(layout, field)) {
            return Ok(known);
        }
        let would_do = |&field: &Field| Some(field) > named && Self::known(layout, field).is_some();
        Err(CodeError::NoKnownCode {
            layout,
            field: named,
            wider: fields(None).find(would_do),
        })
    }

    /// The first maximally recoverable code that is known without a search. This order is frozen.
    fn known(layout: Layout, field: Field) -> Option<Self> {
        let by_theorem: &[_] = match split::is_maximal(&layout) {
            true => &[
                Construction::TwoGlobal,
                Construction::Skew,
                Construction::Split,
            ],
            false => &[Construction::TwoGlobal, Construction::Skew],
        };
        for &construction in by_theorem {
            if let Ok(descriptor) = Self::choose_in(layout, construction, field) {
                return Some(descriptor);
            }
        }
        let choices = search::known(&layout, field)?;
        Some(Self::new(layout, Construction::Search, field, choices))
    }

    /// Fills in the coefficients, and works out again what they guarantee.
    pub fn build(&self) -> Result<(Form, Guarantee), CodeError> {
        let method = self.construction.method();
        let own_keys: Vec<_> = method.keys.iter().map(|key| key.name()).collect();
        if let Some(key) = self.choices.keys().find(|key| !own_keys.contains(key)) {
            return Err(syntax(key, "only the options of the construction named"));
        }
        if let Some(&missing) = own_keys.first()
            && self.choices.keys().all(|key| key != missing)
        {
            return Err(CodeError::NotPinned { missing });
        }
        (method.build)(&self.layout, self.field, &self.choices)
            .map_err(|reason| unsuitable(self.layout, self.construction, Some(self.field), reason))
    }
}

impl fmt::Display for Descriptor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (layout, name, bits) = (self.layout, self.construction, self.field.bits());
        write!(f, "{layout},construction={name},field={bits}")?;
        self.choices.write(self.field, f)
    }
}

/// An error that names what would fit instead, as far as that is known without a search.
fn unsuitable(
    layout: Layout,
    construction: Construction,
    named: Option<Field>,
    reason: String,
) -> CodeError {
    let fits = |other: Construction, field| {
        !other.method().searches && Descriptor::choose_in(layout, other, field).is_ok()
    };
    let mut alternatives = Vec::new();
    for &other in Construction::ALL {
        if other != construction && fields(named).any(|field| fits(other, field)) {
            alternatives.push(other);
        }
    }
    let narrowest = fields(None).find(|&field| fits(construction, field));
    CodeError::Unsuitable {
        construction,
        layout,
        reason,
        wider: narrowest.filter(|&field| named.is_some_and(|named| field > named)),
        alternatives,
    }
}
