//! Percentages and other numbers, read as people write them.

use std::ffi::OsString;
use std::num::IntErrorKind;

/// The flags whose values are percentages.
const PERCENT_FLAGS: [&str; 2] = ["--afr", "--max-overhead"];

const GIVE_A_PERCENTAGE: &str = "give a percentage above 0, such as 2% or 30%";

/// Puts `--afr 2 %` back together, which the shell has split for want of quotes.
pub fn join_percent_signs(arguments: impl Iterator<Item = OsString>) -> Vec<OsString> {
    let mut joined: Vec<OsString> = Vec::new();
    for argument in arguments {
        match &mut joined[..] {
            [.., flag, value] if argument == "%" && awaits_sign(flag, value) => value.push("%"),
            _ => joined.push(argument),
        }
    }
    joined
}

fn awaits_sign(before: &OsString, last: &OsString) -> bool {
    let last = last.to_string_lossy();
    let flag = last.split_once('=').map(|(flag, _)| flag);
    PERCENT_FLAGS
        .iter()
        .any(|&name| before == name || flag == Some(name))
}

/// A failure rate, as a fraction. It is at most 100%, so any comma marks decimals.
pub fn rate(text: &str) -> Result<f64, String> {
    let number = before_percent_sign(text, 1.0)?;
    Ok(shifted(decimal(number).ok_or(GIVE_A_PERCENTAGE)?, -2))
}

/// An overhead, as a fraction.
pub fn overhead(text: &str) -> Result<f64, String> {
    let number = before_percent_sign(text, 10.0)?;
    Ok(shifted(unambiguous(number, GIVE_A_PERCENTAGE)?, -2))
}

/// The sign is needed, since `0.5` could mean 0.5% or 50%. No fraction is likely above `most`.
fn before_percent_sign(text: &str, most: f64) -> Result<&str, String> {
    const CAUSE: &str = "a bare number could be a percentage or a fraction";
    if let Some(number) = text.trim().strip_suffix(['%', '％']) {
        return Ok(number);
    }
    Err(match decimal(text) {
        Some(number) if number > most => format!("{CAUSE}; write {number}% if you mean that"),
        Some(number) if number > 0.0 => {
            let other = percent(number);
            format!("{CAUSE}; write {number}% or {other}, whichever you mean")
        }
        _ => GIVE_A_PERCENTAGE.into(),
    })
}

/// A fraction as a percentage, with the digits that it was given with.
pub fn percent(fraction: f64) -> String {
    format!("{}%", shifted(fraction, 2))
}

pub fn days(text: &str) -> Result<f64, String> {
    unambiguous(text, "give a number of days, such as 2 or 0.25")
}

pub fn nines(text: &str) -> Result<f64, String> {
    const ADVICE: &str = "give the number of nines, such as 5 for 99.999%";
    match unambiguous(text, ADVICE)? {
        nines if looks_like_a_chance(nines) => Err(format!(
            "this looks like a percentage or a fraction; {ADVICE}"
        )),
        nines => Ok(nines),
    }
}

/// Whether a number of nines is more likely a durability itself: 0.999, 99.9, or a loss of 1e-11.
pub fn looks_like_a_chance(nines: f64) -> bool {
    nines.fract() > 0.0 && [0.0, 99.0].contains(&nines.trunc())
}

pub fn whole_number(text: &str) -> Result<usize, &'static str> {
    match text.trim().parse::<usize>() {
        Ok(number) => Ok(number),
        Err(error) if *error.kind() == IntErrorKind::PosOverflow => Err("the number is too large"),
        Err(_) => Err("give a whole number above 0, in digits alone"),
    }
}

/// A [`decimal`], unless it is like `1,500`.
fn unambiguous(text: &str, advice: &str) -> Result<f64, String> {
    let number = decimal(text).ok_or(advice)?;
    match text.trim().split_once(',') {
        Some((_, digits)) if digits.len() == 3 && number >= 1.0 => Err(format!(
            "the comma could mark decimals or thousands; write {number} or {}",
            shifted(number, 3)
        )),
        _ => Ok(number),
    }
}

/// A finite number, with a decimal point or comma.
fn decimal(text: &str) -> Option<f64> {
    let number: f64 = text.trim().replace(',', ".").parse().ok()?;
    number.is_finite().then_some(number)
}

/// Moves the decimal point. Multiplying would round twice, and a limit could then miss its equal.
fn shifted(number: f64, places: i32) -> f64 {
    format!("{number}e{places}").parse().unwrap_or(number)
}
