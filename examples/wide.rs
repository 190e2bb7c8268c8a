//! Encodes a file with a wide code, loses as many shards as the code allows, rebuilds them and
//! compares the bytes.
//!
//! ```sh
//! cargo run --release --example wide -- FILE 334+666
//! cargo run --release --example wide -- FILE 32768+32768 leopard16
//! ```

use std::error::Error;
use std::process::ExitCode;
use std::time::Instant;

use maxrec::{WideCodec, WideFormat};

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let outcome = match &arguments[..] {
        [file, shape] => roundtrip(file, shape, "reed-solomon-simd"),
        [file, shape, format] => roundtrip(file, shape, format),
        _ => Err("usage: wide FILE DATA+PARITY [FORMAT]".into()),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}

fn roundtrip(file: &str, shape: &str, format: &str) -> Result<(), Box<dyn Error>> {
    let format: WideFormat = format.parse()?;
    let (data, parities) = parse_shape(shape).ok_or("give a shape like 334+666")?;
    let codec = WideCodec::new(format, data, parities)?;
    let content = std::fs::read(file).map_err(|error| format!("{file}: {error}"))?;

    // The shards lie end to end: the file, zeros to fill the last data shards, and then the parity.
    let shard_bytes = content.len().div_ceil(data).max(1);
    let shard_bytes = shard_bytes.next_multiple_of(format.symbol_bytes());
    let mut stripe = content.clone();
    stripe.resize(codec.total_shards() * shard_bytes, 0);
    let mut shards: Vec<_> = stripe.chunks_mut(shard_bytes).collect();
    println!("code:    {data}+{parities} as {format}, shards of {shard_bytes} bytes");
    println!("backend: {}", codec.backend());

    let start = Instant::now();
    let (data_shards, parity_shards) = shards.split_at_mut(data);
    codec.encode(data_shards, parity_shards)?;
    println!("encode:  {}", speed(content.len(), start));

    // Keep only as many shards as there are data shards, chosen at random.
    let mut present = vec![true; data];
    present.resize(codec.total_shards(), false);
    fastrand::shuffle(&mut present);
    for shard in (0..shards.len()).filter(|&shard| !present[shard]) {
        shards[shard].fill(0xEE);
    }
    let lost_data = present[..data].iter().filter(|&&kept| !kept).count();
    println!("lose:    {parities} shards, of which {lost_data} hold data");

    let start = Instant::now();
    codec.reconstruct_in_place(&mut shards, &present)?;
    println!("rebuild: {}", speed(content.len(), start));

    if !codec.verify(&shards)? || !stripe.starts_with(&content) {
        return Err("the rebuilt shards differ".into());
    }
    println!("compare: all {} bytes are the same", content.len());
    Ok(())
}

fn parse_shape(shape: &str) -> Option<(usize, usize)> {
    let (data, parities) = shape.split_once('+')?;
    data.parse().ok().zip(parities.parse().ok())
}

fn speed(bytes: usize, start: Instant) -> String {
    let seconds = start.elapsed().as_secs_f64();
    format!("{:.2} GB/s", bytes as f64 / seconds / 1e9)
}
