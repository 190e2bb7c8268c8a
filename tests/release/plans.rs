//! Which shards plans and their shares read, and what they multiply them by.

use maxrec::{Codec, Error, Gf, Plan, PlanOptions};

use crate::vectors::{assert_answers, digest};

/// Shard `i` is in rack `i % RACKS`.
const RACKS: usize = 3;

/// Reads a list such as `0-2,7`.
fn read_list(text: &str) -> Vec<usize> {
    let mut list = Vec::new();
    for run in text.split(',') {
        let (first, last) = run.split_once('-').unwrap_or((run, run));
        list.extend(first.parse::<usize>().unwrap()..=last.parse().unwrap());
    }
    list
}

fn write_list(list: &[usize]) -> String {
    let runs = list.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    });
    format!("[{}]", runs.collect::<Vec<_>>().join(","))
}

/// The plan's matrix, row by row: what it makes of an identity matrix.
fn coefficients(codec: &Codec, plan: &Plan) -> Vec<Gf> {
    let (columns, symbol) = (plan.reads().len(), codec.code().symbol_bytes());
    let mut inputs = vec![vec![0; columns * symbol]; columns];
    for (column, input) in inputs.iter_mut().enumerate() {
        input[column * symbol] = 1;
    }
    let mut outputs = vec![vec![0; columns * symbol]; plan.writes().len()];
    plan.run(&inputs, &mut outputs).unwrap();

    let mut entries = Vec::new();
    for bytes in outputs.concat().chunks(symbol) {
        let mut word = [0; 4];
        word[..symbol].copy_from_slice(bytes);
        entries.push(Gf(u32::from_le_bytes(word)));
    }
    entries
}

/// A digest of the reads and the coefficients of each rack's share.
fn shares(codec: &Codec, plan: &Plan) -> String {
    let mut words = Vec::new();
    for rack in 0..RACKS {
        let held: Vec<_> = (rack..codec.code().total_shards()).step_by(RACKS).collect();
        let share = plan.share(&held).unwrap();
        assert_eq!(share.writes(), plan.writes());
        words.extend(share.reads().iter().map(|&shard| Gf(shard as u32)));
        words.extend(coefficients(codec, &share));
    }
    digest(words)
}

/// A checked plan takes only true stripes and has no shares, so its reads are all there is to pin.
fn assert_rebuilds(codec: &Codec, plan: &Plan) {
    let length = 4 * codec.code().data_shards() as u32;
    let byte = |index: u32| (index.wrapping_mul(0x9E37_79B9) >> 24) as u8;
    let stripe = codec.split(&Vec::from_iter((0..length).map(byte))).unwrap();
    let inputs: Vec<_> = plan.reads().iter().map(|&shard| &stripe[shard]).collect();
    let mut outputs = vec![[0; 4]; plan.writes().len()];
    plan.run(&inputs, &mut outputs).unwrap();
    for (output, &shard) in outputs.iter().zip(plan.writes()) {
        assert_eq!(output[..], stripe[shard][..]);
    }
}

fn plan(codec: &Codec, question: &str) -> String {
    let option = |name: &str| {
        let mut words = question.split(' ');
        words.find_map(|word| word.strip_prefix(name))
    };
    let missing = read_list(option("missing=").unwrap());
    let wanted = option("wanted=").map_or(missing.clone(), read_list);
    let is_checked = option("checked").is_some();
    let costs: Option<Vec<u32>> = option("costs=").map(|costs| {
        let costs = costs.split(',').map(|cost| cost.parse().unwrap());
        costs.cycle().take(codec.code().total_shards()).collect()
    });
    let mut options = PlanOptions::new().checked(is_checked);
    if let Some(costs) = &costs {
        options = options.costs(costs);
    }

    match codec.plan_with(&missing, &wanted, options) {
        Ok(plan) => {
            assert_eq!(plan.writes(), wanted);
            assert_rebuilds(codec, &plan);
            let reads = write_list(plan.reads());
            if is_checked {
                return reads;
            }
            let matrix = digest(coefficients(codec, &plan));
            format!("{reads} {matrix} {}", shares(codec, &plan))
        }
        Err(Error::Unrecoverable { shards, .. }) => {
            format!("unrecoverable {}", write_list(&shards))
        }
        Err(Error::Unconfirmable { shards }) => format!("unconfirmable {}", write_list(&shards)),
        Err(error) => panic!("{question}: {error}"),
    }
}

#[test]
fn plans_and_shares_are_what_they_were() {
    let mut codec = None;
    assert_answers(include_str!("plans.txt"), |question| {
        let Some(spec) = question.strip_prefix("code ") else {
            return plan(codec.as_ref().unwrap(), question);
        };
        let codec = codec.insert(Codec::new(spec.parse().unwrap()));
        shares(codec, codec.encoder())
    });
}
