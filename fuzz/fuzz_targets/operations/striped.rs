//! Striped objects: encoding, reading, overwriting and repairing them.

use std::ops::Range;

use maxrec::{Codec, Error, Fetch, ReadOptions, WriteOptions};
use maxrec_fuzz::oracle::{self, determines};

use crate::{Buffers, Model};

/// Content, and the shards that a plain encode makes of it.
struct Object {
    content: Vec<u8>,
    cell: usize,
    shards: Buffers,
    /// The length of each shard without its padding.
    stored: Vec<usize>,
}

impl Object {
    fn new(codec: &Codec, content: Vec<u8>, cell: usize) -> Self {
        let (code, length) = (codec.code(), content.len());
        let data_shards = code.data_shards();
        let shard_length = length.div_ceil(cell * data_shards) * cell;
        assert_eq!(codec.striped_length(length, cell), Ok(shard_length));
        let mut shards = vec![vec![0; shard_length]; code.total_shards()];
        let mut stored = vec![shard_length; code.total_shards()];
        stored[..data_shards].fill(0);
        for (index, bytes) in content.chunks(cell).enumerate() {
            let start = index / data_shards * cell;
            shards[index % data_shards][start..start + bytes.len()].copy_from_slice(bytes);
            stored[index % data_shards] += bytes.len();
        }
        let (data, parity) = shards.split_at_mut(data_shards);
        codec.encode(data, parity).unwrap();
        assert!(oracle::content(data, cell).starts_with(&content));
        Self {
            content,
            cell,
            shards,
            stored,
        }
    }

    /// The bytes of these ranges, which must be whole blocks and must not reach into padding.
    fn get(&self, ranges: &[Fetch], block: Option<usize>) -> Buffers {
        let block = block.unwrap_or(1);
        let get = |Fetch { shard, range }: &Fetch| {
            let stored = &self.shards[*shard][..self.stored[*shard]];
            assert!(
                range.start % block == 0 && (range.end % block == 0 || range.end == stored.len())
            );
            stored[range.clone()].to_vec()
        };
        ranges.iter().map(get).collect()
    }

    fn some_ranges(&self, model: &mut Model) -> Vec<Fetch> {
        let count = model.input.within(0..=self.shards.len());
        let some_range = |_| Fetch {
            shard: model.input.below(self.shards.len()),
            range: some_range(model, self.shards[0].len() + 2),
        };
        (0..count).map(some_range).collect()
    }
}

fn some_object(model: &mut Model) -> Object {
    let (code, input) = (model.codec.code(), &mut model.input);
    let (data_shards, width) = (code.data_shards(), code.symbol_bytes());
    let stripes = input.within(1..=4);
    let cell = input.within(1..=1 + model.len / width / stripes) * width;
    let length = input.within(0..=stripes * cell * data_shards);
    Object::new(&model.codec, input.noise(length), cell)
}

fn some_range(model: &mut Model, length: usize) -> Range<usize> {
    let start = model.input.within(0..=length);
    start..model.input.within(start..=length)
}

fn some_block(model: &mut Model, object: &Object) -> Option<usize> {
    let width = model.codec.code().symbol_bytes();
    let block = model.input.within(1..=2 * object.cell / width) * width;
    model.input.one_in(2).then(|| model.spoil_size(block))
}

/// What a store knows about the shards of an object.
struct Faults {
    missing: Vec<usize>,
    unreadable: Vec<Fetch>,
    held: Vec<Fetch>,
    block: Option<usize>,
}

impl Faults {
    fn new(model: &mut Model, object: &Object) -> Self {
        let mut faults = Self {
            missing: model.some_loss(),
            unreadable: object.some_ranges(model),
            held: object.some_ranges(model),
            block: some_block(model, object),
        };
        model.spoil_indices(&mut faults.missing);
        if model.errs() {
            let (shard, start) = model.input.pick(&[(0, 2), (object.shards.len(), 0)]);
            faults.held.push(Fetch {
                shard,
                range: start..1,
            });
        }
        faults
    }

    fn options(&self) -> ReadOptions<'_> {
        let options = ReadOptions::new().missing(&self.missing);
        let options = options.unreadable(&self.unreadable).held(&self.held);
        self.block.map_or(options, |block| options.block(block))
    }

    /// Judges the outcome of planning. A stripe may be refused only if the shards that have a fault
    /// anywhere cannot all be rebuilt.
    fn judge<T: std::fmt::Debug>(&self, model: &mut Model, outcome: Result<T, Error>) -> Option<T> {
        if !model.is_wrong && matches!(outcome, Err(Error::UnrecoverableStripe { .. })) {
            let mut faulty = Vec::from_iter(self.unreadable.iter().map(|bad| bad.shard));
            faulty.extend(&self.missing);
            faulty.sort_unstable();
            faulty.dedup();
            assert!(!determines(model.codec.code(), &faulty, &faulty));
            return None;
        }
        model.judge(outcome)
    }

    /// The bytes of a plan's fetches, each of which must be readable or held.
    fn fetch(&self, object: &Object, fetches: &[Fetch], marks: &[Option<usize>]) -> Buffers {
        assert_eq!(fetches.len(), marks.len());
        for (Fetch { shard, range }, mark) in fetches.iter().zip(marks) {
            let shared = |other: &Fetch| {
                let overlap = range.start.max(other.range.start)..range.end.min(other.range.end);
                if other.shard == *shard {
                    overlap.len()
                } else {
                    0
                }
            };
            assert!(self.unreadable.iter().all(|bad| shared(bad) == 0));
            match *mark {
                Some(index) => assert_eq!(shared(&self.held[index]), range.len()),
                None => assert!(!self.missing.contains(shard)),
            }
        }
        object.get(fetches, self.block)
    }
}

fn stale_outputs(ranges: &[Fetch]) -> Buffers {
    ranges
        .iter()
        .map(|entry| vec![0xA5; entry.range.len()])
        .collect()
}

pub fn encode(model: &mut Model) {
    let object = some_object(model);
    let expected = &object.shards[model.codec.code().data_shards()..];
    let cell = model.spoil_size(object.cell);
    let parity = model.stale(expected.len(), object.shards[0].len());
    model.expect(parity, expected, |codec, parity| {
        codec.encode_striped(&object.content, cell, parity)
    });
}

pub fn encode_with_crc32c(model: &mut Model) {
    let object = some_object(model);
    let (code, length) = (model.codec.code(), object.shards[0].len());
    let (expected, width) = (&object.shards[code.data_shards()..], code.symbol_bytes());
    let block = model
        .input
        .within(1 + length / width / 16..=length / width + 2)
        * width;
    let mut right = Vec::new();
    for (shard, &stored) in object.shards.iter().zip(&object.stored) {
        let end = right.len() + length.div_ceil(block);
        right.extend(oracle::checksums(&[shard[..stored].to_vec()], block));
        right.resize(end, 0);
    }
    let (cell, block) = (model.spoil_size(object.cell), model.spoil_size(block));
    let mut crcs = vec![7; right.len() + usize::from(model.errs())];
    let parity = model.stale(expected.len(), length);
    model.expect(parity, expected, |codec, parity| {
        let outcome =
            codec.encode_striped_with_crc32c(&object.content, cell, parity, block, &mut crcs);
        match outcome {
            Ok(()) => assert!(crcs == right, "cells of {cell}, blocks of {block}"),
            Err(_) => assert!(crcs.iter().all(|&crc| crc == 7)),
        }
        outcome
    });
}

pub fn read(model: &mut Model) {
    let object = some_object(model);
    let (length, mut missing) = (object.content.len(), model.some_loss());
    let mut range = some_range(model, length);
    let start = range.start;
    let expected = object.content[range.clone()].to_vec();
    let data_shards = model.codec.code().data_shards();
    let cells = start / object.cell..range.end.div_ceil(object.cell);
    let mut wanted = missing.clone();
    wanted.retain(|&shard| !range.is_empty() && cells.clone().any(|at| at % data_shards == shard));
    let is_sure = determines(model.codec.code(), &missing, &wanted);

    let present = |(shard, bytes)| (!missing.contains(&shard)).then_some(bytes);
    let at_hand = Vec::from_iter(object.shards.iter().enumerate().map(present));
    let mut output = vec![0xA5; range.len()];
    let whole = (model.codec).read_striped(&at_hand, length, object.cell, start, &mut output);
    let stale = vec![0xA5; range.len()];
    assert!(output == *if whole.is_ok() { &expected } else { &stale });

    let cell = model.spoil_size(object.cell);
    if model.errs() {
        range.end = model.input.pick(&[length + 1, usize::MAX]);
    }
    model.spoil_indices(&mut missing);
    let outcome = model.codec.plan_read(length, cell, range, &missing);
    assert!(model.is_wrong || whole.is_ok() == outcome.is_ok());
    // Padding is known to be zeros, so a read may succeed where a repair of whole shards would not.
    if !is_sure && !model.is_wrong && matches!(outcome, Err(Error::Unrecoverable { .. })) {
        return;
    }
    let Some(read) = model.judge(outcome) else {
        return;
    };
    let mut inputs = Buffers::new();
    for fetch in read.fetches() {
        assert!(!missing.contains(&fetch.shard), "{read:?}");
        inputs.push(object.shards[fetch.shard][fetch.range.clone()].to_vec());
    }
    model.spoil(&mut inputs);
    let mut output = stale.clone();
    let is_done = model.judge(read.run(&inputs, &mut output)).is_some();
    assert!(output == if is_done { expected } else { stale }, "{read:?}");
}

pub fn read_with_faults(model: &mut Model) {
    let object = some_object(model);
    let (faults, length) = (Faults::new(model, &object), object.content.len());
    let range = some_range(model, length);
    let outcome =
        (model.codec).plan_read_with(length, object.cell, range.clone(), faults.options());
    let Some(read) = faults.judge(model, outcome) else {
        return;
    };
    let mut inputs = faults.fetch(&object, read.fetches(), read.held());
    model.spoil(&mut inputs);
    let stale = vec![0xA5; range.len()];
    let mut output = stale.clone();
    let is_done = model.judge(read.run(&inputs, &mut output)).is_some();
    assert!(
        output
            == if is_done {
                &object.content[range]
            } else {
                &stale
            },
        "{read:?}"
    );
}

pub fn repair(model: &mut Model) {
    let object = some_object(model);
    let (mut faults, wanted) = (Faults::new(model, &object), object.some_ranges(model));
    let outcome =
        (model.codec).plan_repair(object.content.len(), object.cell, &wanted, faults.options());
    faults.unreadable.extend(wanted.clone());
    let Some(repair) = faults.judge(model, outcome) else {
        return;
    };
    for Fetch { shard, range } in wanted {
        let range = range.start..range.end.min(object.stored[shard]);
        let covers = |write: &Fetch| {
            write.shard == shard && write.range.start <= range.start && range.end <= write.range.end
        };
        assert!(range.is_empty() || repair.writes().iter().any(covers));
    }
    let mut inputs = faults.fetch(&object, repair.fetches(), repair.held());
    model.spoil(&mut inputs);
    let expected = object.get(repair.writes(), faults.block);
    model.expect(stale_outputs(repair.writes()), &expected, |_, outputs| {
        repair.run(&inputs, outputs)
    });
}

pub fn overwrite(model: &mut Model) {
    let mut object = some_object(model);
    let (length, block) = (object.content.len(), some_block(model, &object));
    let mut range = some_range(model, length);
    if model.errs() {
        range.end = model.input.pick(&[length + 1, usize::MAX]);
    }
    let options = block.map_or(WriteOptions::new(), |block| {
        WriteOptions::new().block(block)
    });
    let outcome = (model.codec).plan_write_with(length, object.cell, range.clone(), options);
    let Some(write) = model.judge(outcome) else {
        return;
    };
    let (mut content, mut new_bytes) = (object.content.clone(), model.input.noise(range.len()));
    content[range].copy_from_slice(&new_bytes);
    let after = Object::new(&model.codec, content, object.cell);

    let mut fetched = object.get(write.fetches(), block);
    model.spoil(&mut fetched);
    if model.errs() {
        model.resize(&mut new_bytes);
    }
    let expected = after.get(write.writes(), block);
    model.expect(stale_outputs(write.writes()), &expected, |_, outputs| {
        write.run(&new_bytes, &fetched, outputs)
    });
    for (Fetch { shard, range }, bytes) in write.writes().iter().zip(expected) {
        object.shards[*shard][range.clone()].copy_from_slice(&bytes);
    }
    assert!(
        object.shards == after.shards,
        "{write:?} left some bytes out"
    );
}
