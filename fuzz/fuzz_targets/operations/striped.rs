//! Content in cells: encoding it as it lies, and reading any range of it back.

use maxrec::Error;
use maxrec_fuzz::oracle::{self, determines};

use crate::{Buffers, Model};

/// Content, and the shards that a plain encode makes of it.
struct Object {
    content: Vec<u8>,
    cell: usize,
    shards: Buffers,
}

fn some_object(model: &mut Model) -> Object {
    let (code, input) = (model.codec.code(), &mut model.input);
    let (data_shards, width) = (code.data_shards(), code.symbol_bytes());
    let stripes = input.within(1..=4);
    let cell = input.within(1..=1 + model.len / width / stripes) * width;
    let length = input.within(0..=stripes * cell * data_shards);
    let content = input.noise(length);

    let shard_length = length.div_ceil(cell * data_shards) * cell;
    assert_eq!(model.codec.striped_length(length, cell), Ok(shard_length));
    let mut shards = vec![vec![0; shard_length]; code.total_shards()];
    for (index, bytes) in content.chunks(cell).enumerate() {
        let start = index / data_shards * cell;
        shards[index % data_shards][start..start + bytes.len()].copy_from_slice(bytes);
    }
    let (data, parity) = shards.split_at_mut(data_shards);
    model.codec.encode(data, parity).unwrap();
    assert!(oracle::content(data, cell).starts_with(&content));
    Object {
        content,
        cell,
        shards,
    }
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

pub fn read(model: &mut Model) {
    let object = some_object(model);
    let (length, mut missing) = (object.content.len(), model.some_loss());
    let start = model.input.within(0..=length);
    let mut range = start..model.input.within(start..=length);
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
