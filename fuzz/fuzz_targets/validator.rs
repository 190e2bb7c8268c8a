//! Changes the scripts of valid programs, and runs whatever the kernels' validator still accepts.

#![no_main]

use std::sync::LazyLock;

use maxrec_fuzz::Input;
use maxrec_kernels::Backend;
use maxrec_kernels::internal::Mutator;

static MUTATORS: LazyLock<Vec<Mutator>> =
    LazyLock::new(|| Backend::available().map(Mutator::new).collect());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let input = &mut Input::new(bytes);
    let mutator = &MUTATORS[input.below(MUTATORS.len())];
    let (program, len) = (input.below(256), input.below(400));
    let mut edits = Vec::new();
    for _ in 0..input.within(1..=4) {
        // Small changes are the likeliest to get past the validator, and huge ones to overflow.
        let shift = input.pick(&[0, 0, 0, 0, 2, 4, 10, 16, 28, 31]);
        let amount = (input.below(17) as u32).wrapping_sub(8) << shift;
        edits.push((input.below(1 << 16), amount));
    }
    mutator.check(program, &edits, len);
});
