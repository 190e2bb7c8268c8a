//! The constructions, one to a file, and the choice among them.

use alloc::string::String;
use alloc::vec::Vec;
use core::ops::ControlFlow;

use maxrec_kernels::Field;

use crate::code::construction::common::choices::Choices;
use crate::code::construction::common::form::Form;
use crate::code::construction::common::method::Method;
use crate::code::construction::{
    Construction, backblaze, cauchy, coset, cubic, search, skew, split, tamo_barg, two_global,
};
use crate::code::error::CodeError;
use crate::code::guarantee::Guarantee;
use crate::code::layout::Layout;
use crate::code::patterns::{Meter, Report};
use crate::code::search::random::Random;
use crate::code::spec::parse::syntax;

/// The steps of a search's first turn. Each later round doubles them.
const FIRST_TURN: u64 = 1 << 26;

/// A caller's matrix cannot be chosen, and is built elsewhere.
const CUSTOM: Method = Method {
    keys: &[],
    searches: false,
    choose: |_, _| Err("it needs a matrix, from Code::from_parity or a descriptor".into()),
    build: |_, _, _| Err("it needs a matrix".into()),
};

/// Everything that determines a code: what a descriptor holds.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Recipe {
    pub(crate) layout: Layout,
    pub(crate) construction: Construction,
    pub(crate) field: Field,
    pub(crate) choices: Choices,
}

fn method(construction: Construction) -> &'static Method {
    match construction {
        Construction::Cauchy => &cauchy::METHOD,
        Construction::Backblaze => &backblaze::METHOD,
        Construction::TwoGlobal => &two_global::METHOD,
        Construction::Skew => &skew::METHOD,
        Construction::Split => &split::METHOD,
        Construction::TamoBarg => &tamo_barg::METHOD,
        Construction::Coset => &coset::METHOD,
        Construction::Cubic => &cubic::METHOD,
        Construction::Search => &search::METHOD,
        Construction::Custom => &CUSTOM,
    }
}

/// The field that a spec names, or else all of them, narrowest first.
pub(crate) fn fields(named: Option<Field>) -> impl DoubleEndedIterator<Item = Field> {
    let all = Field::ALL.iter().copied();
    all.filter(move |&field| named.is_none_or(|named| named == field))
}

impl Recipe {
    pub(crate) fn new(
        layout: Layout,
        construction: Construction,
        field: Field,
        choices: Choices,
    ) -> Self {
        Self {
            layout,
            construction,
            field,
            choices,
        }
    }

    fn choose_in(layout: Layout, construction: Construction, field: Field) -> Result<Self, String> {
        let choices = (method(construction).choose)(&layout, field)?;
        Ok(Self::new(layout, construction, field, choices))
    }

    /// Makes the open choices of a construction, in the narrowest field that it fits.
    pub(crate) fn choose(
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
    pub(crate) fn default(layout: Layout, named: Option<Field>) -> Result<Self, CodeError> {
        if layout.groups == 0 {
            return Self::choose(layout, Construction::Cauchy, named);
        }
        let known = |field| Self::known(layout, field);
        fields(named)
            .find_map(known)
            .ok_or_else(|| CodeError::NoKnownCode {
                layout,
                field: named,
                wider: fields(None).find(|&field| Some(field) > named && known(field).is_some()),
            })
    }

    /// The first maximally recoverable code that is known without a search. This order is frozen.
    fn known(layout: Layout, field: Field) -> Option<Self> {
        let by_theorem = [Construction::TwoGlobal, Construction::Skew].into_iter();
        let split = split::is_maximal(&layout).then_some(Construction::Split);
        let mut by_theorem = by_theorem.chain(split);
        by_theorem
            .find_map(|c| Self::choose_in(layout, c, field).ok())
            .or_else(|| {
                Some(Self::new(
                    layout,
                    Construction::Search,
                    field,
                    search::known(&layout, field)?,
                ))
            })
    }

    /// Gives turns to each search that has any hope, until one succeeds or `report` cancels.
    pub(crate) fn search(
        layout: Layout,
        field: Field,
        only: Option<Construction>,
        random: &mut Random,
        report: &mut Report<'_>,
    ) -> Option<Self> {
        let mut settings = skew::settings(&layout, field).unwrap_or_default();
        settings.retain(|setting| only != Some(Construction::Search) && setting.has_hope());
        let general =
            only != Some(Construction::Skew) && search::require_hope(&layout, field).is_ok();
        let turns: Vec<_> = settings
            .iter()
            .map(Some)
            .chain(general.then_some(None))
            .collect();
        for (turn, setting) in turns.iter().cycle().enumerate() {
            let mut flow = ControlFlow::Continue(());
            let mut report = |progress| {
                flow = report(progress);
                flow
            };
            let meter = Meter::new(
                FIRST_TURN << (turn / turns.len()).min(32),
                Some(&mut report),
            );
            let (construction, found) = match setting {
                Some(setting) => (Construction::Skew, setting.find(random, &meter)),
                None => (
                    Construction::Search,
                    search::find(&layout, field, random, &meter),
                ),
            };
            match found {
                Ok(choices) => return Some(Self::new(layout, construction, field, choices)),
                Err(_) if flow.is_break() => break,
                Err(_) => {}
            }
        }
        None
    }

    /// Fills in the coefficients, and establishes afresh what they guarantee.
    pub(crate) fn build(&self) -> Result<(Form, Guarantee), CodeError> {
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
