//! Encodes a file as `12+2+2`, drops four shards, rebuilds them and compares the bytes.
//!
//! ```sh
//! cargo run --release --example roundtrip -- FILE
//! ```

use std::error::Error;
use std::path::Path;
use std::process::ExitCode;
use std::time::Instant;

use maxrec::Codec;

/// Two data shards of each group: more than either local parity can mend.
const LOST: [usize; 4] = [1, 4, 7, 10];

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [file] = &arguments[..] else {
        eprintln!("usage: roundtrip FILE");
        return ExitCode::from(2);
    };
    match roundtrip(file.as_ref()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{}: {error}", file.display());
            ExitCode::FAILURE
        }
    }
}

fn roundtrip(file: &Path) -> Result<(), Box<dyn Error>> {
    let bytes = std::fs::read(file)?;
    let codec = Codec::new("12+2+2".parse()?);
    println!("code:    {}", codec.code());
    println!("backend: {}", codec.backend());

    // Splitting encodes too, but its time goes on getting memory. So encode once more.
    let mut shards = codec.split(&bytes)?;
    let (data, parity) = shards.split_at_mut(codec.code().data_shards());
    parity.iter_mut().for_each(|shard| shard.fill(0));
    let start = Instant::now();
    codec.encode(data, parity)?;
    println!("encode:  {}", speed(bytes.len(), start));

    for shard in LOST {
        shards[shard].fill(0xEE);
    }
    let start = Instant::now();
    codec.plan(&LOST, &LOST)?.run_in_place(&mut shards)?;
    println!(
        "rebuild: {} with shards {LOST:?} lost",
        speed(bytes.len(), start)
    );

    if codec.join(&shards, bytes.len())? != bytes {
        return Err("the rebuilt bytes differ".into());
    }
    println!("compare: all {} bytes are the same", bytes.len());
    Ok(())
}

fn speed(bytes: usize, start: Instant) -> String {
    format!(
        "{:.1} GB/s",
        bytes as f64 / start.elapsed().as_secs_f64() / 1e9
    )
}
