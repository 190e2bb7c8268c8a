//! Maximally recoverable codes with groups of three (Balaji and Kumar, section IV-A): a Tamo-Barg
//! code, kept only on cosets that are chosen one at a time by a direct check.

use alloc::format;
use alloc::vec::Vec;

use maxrec_kernels::{Field, Gf};

use super::tamo_barg::on_cosets;
use crate::code::construction::common::choices::Choices;
use crate::code::construction::common::form::Form;
use crate::code::construction::common::method::{
    Fit, Method, checked, require, require_groups, require_length, require_solvable,
};
use crate::code::guarantee::Guarantee;
use crate::code::layout::{Layout, Locality};
use crate::code::patterns::{Goal, Meter, passes};

pub(crate) const METHOD: Method = Method {
    keys: &["cosets"],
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
    Ok(layout.groups + layout.outsiders().len().div_ceil(MEMBERS))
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
        let form = on_cosets(&so_far, field, MEMBERS, &leaders);
        let verdict = meter
            .spend(global * global * so_far.columns(), 0)
            .and_then(|()| {
                form.map_or(Ok(false), |form| {
                    passes(&so_far, &form.checks(&so_far), Goal::Maximal, &meter)
                })
            });
        match verdict {
            Ok(true) if leaders.len() == cosets => return Ok(Choices::of_list("cosets", leaders)),
            Ok(true) => {}
            Ok(false) => leaders.truncate(leaders.len() - 1),
            Err(_) => break,
        }
    }
    Err(format!(
        "a bounded search found no {cosets} suitable cosets in {field}"
    ))
}

fn build(layout: &Layout, field: Field, choices: &Choices) -> Fit<(Form, Guarantee)> {
    let leaders: &[Gf] = require_length(choices, premises(layout, field)?)?;
    let form = on_cosets(layout, field, MEMBERS, leaders)?;
    let guarantee = checked(
        layout,
        field,
        &form,
        Goal::Maximal,
        Guarantee::MaximallyRecoverable,
    );
    Ok((form, guarantee))
}
