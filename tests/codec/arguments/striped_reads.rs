//! What striped reads refuse.

use maxrec::Error;

use super::{lengths, refusal};
use crate::support::*;

fn buffer_length(buffer: usize, expected: usize, found: usize) -> Error {
    Error::BufferLength {
        buffer,
        expected,
        found,
    }
}

#[test]
fn striped_reads_refuse_what_does_not_fit() {
    let codec = codec("3+2,field=16");
    let shards = |sizes: &[usize]| Vec::from_iter(lengths(sizes).into_iter().map(Some));
    let refused = |sizes, cell, offset| {
        refusal(vec![vec![0; 4]], |output| {
            codec.read_striped(&shards(sizes), 15, cell, offset, &mut output[0])
        })
    };
    for cell in [0, 3] {
        assert_eq!(
            refused(&[8; 5], cell, 0),
            Error::Cell {
                cell,
                symbol_bytes: 2
            }
        );
    }
    let (length, cell, data_shards) = (15, usize::MAX - 1, 3);
    assert_eq!(
        refused(&[8; 5], cell, 0),
        Error::StripeOverflow {
            length,
            cell,
            data_shards
        }
    );
    assert_eq!(
        refused(&[8; 4], 4, 0),
        Error::ShardCount {
            expected: 5,
            found: 4
        }
    );
    assert_eq!(refused(&[7, 4, 5, 8, 8], 4, 0), buffer_length(2, 8, 5));
    assert_eq!(refused(&[7, 4, 4, 8, 7], 4, 0), buffer_length(4, 8, 7));
    for range in [12..16, usize::MAX - 1..usize::MAX] {
        assert_eq!(
            refused(&[8; 5], 4, range.start),
            Error::OutsideContent { range, length }
        );
    }

    let unplanned = |range, missing| codec.plan_read(15, 4, range, missing).unwrap_err();
    let range = std::ops::Range { start: 3, end: 2 };
    assert_eq!(
        unplanned(range.clone(), &[]),
        Error::OutsideContent { range, length }
    );
    assert_eq!(unplanned(0..1, &[1, 1]), Error::Duplicate { shard: 1 });
    assert_eq!(
        unplanned(0..1, &[5]),
        Error::NoSuchShard { shard: 5, total: 5 }
    );

    let read = codec.plan_read(15, 4, 3..6, &[]).unwrap();
    let refused = |sizes, room| {
        refusal(vec![vec![0; room]], |output| {
            read.run(&lengths(sizes), &mut output[0])
        })
    };
    assert_eq!(
        refused(&[1], 3),
        Error::FetchCount {
            expected: 2,
            found: 1
        }
    );
    assert_eq!(refused(&[1, 3], 3), buffer_length(1, 2, 3));
    assert_eq!(refused(&[1, 2], 4), buffer_length(2, 3, 4));
}
