//! The constructions, one to a file, and the choice among them.

mod algebra;
mod backblaze;
mod cauchy;
mod method;
mod two_global;

use alloc::string::String;

use maxrec_kernels::Field;

use self::method::Method;
use super::choices::Choices;
use super::error::CodeError;
use super::form::Form;
use super::guarantee::Guarantee;
use super::layout::Layout;
use super::name::Construction;
use super::parse::syntax;

/// Everything that determines a code: what a descriptor holds.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Recipe {
    pub(super) layout: Layout,
    pub(super) construction: Construction,
    pub(super) field: Field,
    pub(super) choices: Choices,
}

fn method(construction: Construction) -> &'static Method {
    match construction {
        Construction::Cauchy => &cauchy::METHOD,
        Construction::Backblaze => &backblaze::METHOD,
        Construction::TwoGlobal => &two_global::METHOD,
        _ => &Method {
            keys: &[],
            searches: true,
            choose: |_, _| Err("it is not available".into()),
            build: |_, _, _| Err("it is not available".into()),
        },
    }
}

/// The field that a spec names, or else all of them, narrowest first.
pub(super) fn fields(named: Option<Field>) -> impl Iterator<Item = Field> {
    let all = Field::ALL.iter().copied();
    all.filter(move |&field| named.is_none_or(|named| named == field))
}

impl Recipe {
    fn choose_in(layout: Layout, construction: Construction, field: Field) -> Result<Self, String> {
        Ok(Self {
            layout,
            construction,
            field,
            choices: (method(construction).choose)(&layout, field)?,
        })
    }

    /// Makes the open choices of a construction, in the narrowest field that it fits.
    pub(super) fn choose(
        layout: Layout,
        construction: Construction,
        named: Option<Field>,
    ) -> Result<Self, CodeError> {
        let mut reason = String::new();
        for field in fields(named) {
            match Self::choose_in(layout, construction, field) {
                Ok(recipe) => return Ok(recipe),
                Err(why) => reason = why,
            }
        }
        Err(unsuitable(layout, construction, named, reason))
    }

    /// The code of a spec that names no construction.
    pub(super) fn default(layout: Layout, named: Option<Field>) -> Result<Self, CodeError> {
        if layout.groups == 0 {
            return Self::choose(layout, Construction::Cauchy, named);
        }
        let known = |field| Self::choose_in(layout, Construction::TwoGlobal, field).ok();
        fields(named)
            .find_map(known)
            .ok_or_else(|| CodeError::NoKnownCode {
                layout,
                field: named,
                wider: fields(None).find(|&field| Some(field) > named && known(field).is_some()),
            })
    }

    /// Fills in the coefficients, and establishes afresh what they guarantee.
    pub(super) fn build(&self) -> Result<(Form, Guarantee), CodeError> {
        let method = method(self.construction);
        if let Some(key) = self.choices.keys().find(|key| !method.keys.contains(key)) {
            return Err(syntax(key, "only the options of the construction named"));
        }
        if let Some(&missing) = method.keys.first()
            && self.choices.keys().all(|key| key != missing)
        {
            return Err(CodeError::NotPinned { missing });
        }
        (method.build)(&self.layout, self.field, &self.choices)
            .map_err(|reason| unsuitable(self.layout, self.construction, Some(self.field), reason))
    }
}

/// An error that names what would fit instead, as far as that is known without a search.
fn unsuitable(
    layout: Layout,
    construction: Construction,
    named: Option<Field>,
    reason: String,
) -> CodeError {
    let fits = |construction, field| {
        !method(construction).searches && Recipe::choose_in(layout, construction, field).is_ok()
    };
    let others = Construction::ALL
        .iter()
        .copied()
        .filter(|&other| other != construction);
    let narrowest = fields(None).find(|&field| fits(construction, field));
    CodeError::Unsuitable {
        construction,
        layout,
        reason,
        wider: narrowest.filter(|&field| named.is_some_and(|named| field > named)),
        alternatives: others
            .filter(|&other| fields(named).any(|f| fits(other, f)))
            .collect(),
    }
}
