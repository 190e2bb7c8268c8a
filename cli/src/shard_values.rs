//! Codes, sizes and shard numbers, read as people write them.

use std::convert::Infallible;
use std::ops::RangeInclusive;

use maxrec::MAX_SHARDS;

/// A spec. Other tools write `10+4` as `10:4`, and HDFS as `RS-10-4-1024k`, so those are
/// translated. Anything else is left for the library to read.
pub fn spec(text: &str) -> Result<String, Infallible> {
    let (layout, options) = text.split_at(text.find(',').unwrap_or(text.len()));
    let layout = layout.trim().to_ascii_lowercase();
    let counts: Vec<&str> = match layout.split('-').collect::<Vec<_>>()[..] {
        ["rs", data, parity] => vec![data, parity],
        // HDFS's cell size means nothing here: shard files always have blocks of 4 KiB.
        ["rs", data, parity, cell] if cell.ends_with('k') && size(cell).is_ok() => {
            vec![data, parity]
        }
        _ => layout.split(':').map(str::trim).collect(),
    };
    match counts.len() > 1 && counts.iter().all(|count| count.parse::<u64>().is_ok()) {
        true => Ok(counts.join("+") + options),
        false => Ok(text.into()),
    }
}

/// A number of bytes, such as `4096`, `4KiB` or `1.5M`. Every unit is a power of 1,024.
pub fn size(text: &str) -> Result<u64, &'static str> {
    const ADVICE: &str = "give a whole number of bytes, such as 4096, 4K or 1.5MiB; K is 1,024";
    const TOO_LARGE: &str = "the number is too large";
    let text = text.trim().to_ascii_uppercase();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let is_unit = |prefix: char| matches!(unit.strip_prefix(prefix), Some("" | "B" | "IB"));
    let power = match unit {
        "" | "B" => 0,
        _ => 1 + "KMGTPE".find(is_unit).ok_or(ADVICE)?,
    };
    // Without a unit, `1.000` is more likely a thousand than one.
    let number = number.trim().trim_start_matches('+');
    let (whole, fraction) = number
        .split_once('.')
        .filter(|_| power > 0)
        .unwrap_or((number, ""));
    let digits = [whole, fraction].concat();
    if digits.is_empty() || !digits.bytes().all(|it| it.is_ascii_digit()) {
        return Err(ADVICE);
    }
    let scaled = digits
        .parse()
        .ok()
        .and_then(|it: u128| it.checked_mul(1 << (10 * power)));
    let divisor = 10_u128.checked_pow(fraction.len() as u32).ok_or(ADVICE)?;
    match scaled.ok_or(TOO_LARGE)? {
        scaled if scaled % divisor != 0 => Err(ADVICE),
        scaled => (scaled / divisor).try_into().map_err(|_| TOO_LARGE),
    }
}

/// The size of a shard for `bench`, which checks it further once it knows the code.
pub fn bench_shard_size(text: &str) -> Result<u32, &'static str> {
    let bytes = u32::try_from(size(text)?).ok().filter(|&bytes| bytes > 0);
    bytes.ok_or("give at least 1 byte; the limit is 1 GiB for all the shards together")
}

/// One shard, or a range such as `3-5` that includes both ends.
pub fn shards(text: &str) -> Result<RangeInclusive<usize>, String> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    match (first.trim().parse(), last.trim().parse()) {
        (Ok(_), Ok(MAX_SHARDS..)) => Err(format!("no code has more than {MAX_SHARDS} shards")),
        (Ok(first), Ok(last)) if first <= last => Ok(first..=last),
        _ => Err("give a shard such as 3, a range such as 3-5, or a list such as 0,3-5".into()),
    }
}
