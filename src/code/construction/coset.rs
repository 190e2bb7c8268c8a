//! Maximally recoverable codes with groups of three (Balaji and Kumar, section IV-A): a Tamo-Barg
//! code, kept only on cosets that are chosen one at a time by a direct check.

use alloc::format;
use alloc::vec::Vec;

use maxrec_kernels::{Field, Gf};

use super::common::{
    Choices, Fit, Form, Method, OptionKey, checked, require, require_groups, require_length,
    require_solvable,
};
use super::tamo_barg::on_cosets;
use crate::code::guarantee::Guarantee;
use crate::code::layout::{Layout, Locality};
use crate::code::patterns::{Maximal, Meter, Stopped, binomials, passes};

pub(super) const METHOD: Method = Method {
    name: "coset",
    keys: &[OptionKey::List("cosets")],
    searches: true,
    choose,
    build,
};

const MEMBERS: usize = 2;

/// Checks the premises, and returns the number of cosets that the layout takes.
fn premises(layout: &Layout, field: Field) -> Fit<usize> {
    require_groups(layout)?;
    require!(
        layout.local == 1 && layout.most_members() <= MEMBERS,
        "its groups have at most 2 members and 1 local parity, not {} and {}",
        layout.most_members(),
        layout.local
    );
    require!(
        layout.global % 2 == 1,
        "it needs an odd number of global parities, and so of data shards in full groups"
    );
    require_solvable(layout, field)?;
    Ok(layout.groups + layout.ungrouped().len().div_ceil(MEMBERS))
}

fn choose(layout: &Layout, field: Field) -> Fit<Choices> {
    let cosets = premises(layout, field)?;
    // Dropping a whole group keeps a code maximally recoverable, so the data stays as it grows.
    let data = MEMBERS * cosets - layout.global;
    let meter = Meter::for_parsing(field);
    let mut leaders = Vec::new();
    for exponent in 0..(field.order() - 1) / 3 {
        leaders.push(field.generator().pow(exponent));
        let Some(global) = (MEMBERS * leaders.len()).checked_sub(data) else {
            continue;
        };
        let so_far = Layout {
            data,
            groups: leaders.len(),
            local: 1,
            global,
            locality: Locality::All,
        };
        match is_maximal(&so_far, field, &leaders, &meter) {
            Ok(true) if leaders.len() == cosets => return Ok(Choices::of_list("cosets", leaders)),
            Ok(true) => {}
            Ok(false) => leaders.truncate(leaders.len() - 1),
            Err(Stopped) => break,
        }
    }
    Err(format!(
        "a bounded search found no {cosets} suitable cosets in {field}"
    ))
}

fn is_maximal(
    layout: &Layout,
    field: Field,
    leaders: &[Gf],
    meter: &Meter<'_>,
) -> Result<bool, Stopped> {
    meter.spend(layout.global * layout.global * layout.columns(), 0)?;
    match on_cosets(layout, field, MEMBERS, leaders) {
        Ok(form) => passes(layout, &form.checks(layout), Maximal, meter),
        Err(_) => Ok(false),
    }
}

fn build(layout: &Layout, field: Field, choices: &Choices) -> Fit<(Form, Guarantee)> {
    let leaders = require_length(choices, premises(layout, field)?)?;
    let form = on_cosets(layout, field, MEMBERS, leaders)?;
    let claim = Guarantee::MaximallyRecoverable;
    let guarantee = checked(layout, field, &form, Maximal, claim);
    Ok((form, guarantee))
}

/// In any field with more elements than this, the `coset` construction exists by theorem. Far
/// smaller fields usually do.
///
/// The paper's formula and its example disagree on the weight of the last term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CosetBound {
    /// The bound by the paper's formula, which halves the last term.
    pub as_printed: u128,
    /// The bound as the paper's example computes it, which is never the smaller.
    pub as_in_example: u128,
}

impl Layout {
    /// The field size of the coset theorem. It is `None` if it overflows, or unless the layout has
    /// `locality=all`, groups of two members and one parity, and an odd number of data shards.
    ///
    /// ```
    /// let layout: maxrec::Layout = "5+5+5,locality=all".parse()?;
    /// let bound = layout.coset_field_bound().unwrap();
    /// assert_eq!((bound.as_printed, bound.as_in_example), (337, 499));
    /// # Ok::<(), maxrec::CodeError>(())
    /// ```
    pub fn coset_field_bound(&self) -> Option<CosetBound> {
        let has_pairs = self.local == 1 && self.members() == 2 * self.groups;
        if !has_pairs || self.locality != Locality::All || self.data.is_multiple_of(2) {
            return None;
        }
        Some(CosetBound {
            as_printed: field_bound(self, self.data.saturating_sub(3))?,
            as_in_example: field_bound(self, self.data)?,
        })
    }
}

/// The sum in the theorem. The even-numbered terms from the fourth to `last_whole` count in full, and
/// the other terms are halved.
fn field_bound(layout: &Layout, last_whole: usize) -> Option<u128> {
    let ways = binomials(layout.groups - 1);
    let mut sum = layout.total_shards() as u128 - 2;
    for (j, ways) in ways.iter().enumerate().take(layout.data).skip(2) {
        let is_whole = j % 2 == 0 && (4..=last_whole).contains(&j);
        let weight = if is_whole { j } else { j / 2 } as u128;
        let term = ways.exact?.checked_mul(3_u128.checked_pow(j as u32)?)?;
        sum = sum.checked_add(term.checked_mul(weight)?)?;
    }
    Some(sum)
}
