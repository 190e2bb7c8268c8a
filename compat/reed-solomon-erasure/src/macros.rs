//! The two macros. They use the caller's `vec!` and `Vec`, so they also work with `alloc` alone.

/// Makes a `Vec` of shards, each a `Vec`, from lists in brackets.
///
/// ```
/// # use maxrec_reed_solomon_erasure as reed_solomon_erasure;
/// let shards: Vec<Vec<u8>> = reed_solomon_erasure::shards!([7, 8], [0, 0]);
/// assert_eq!(shards, [[7, 8], [0, 0]]);
/// ```
#[macro_export]
macro_rules! shards {
    ($([$($element:expr),*]),*) => {
        vec![$(vec![$($element),*]),*]
    };
}

/// Collects a list of shards into another kind of list, usually one of slices.
///
/// | form | takes each shard | makes |
/// |---|---|---|
/// | `list =>to_vec Item` | by reference | a `Vec<Item>` |
/// | `list =>to_mut_vec Item` | by mutable reference | a `Vec<Item>` |
/// | `list =>into_vec Item` | by value | a `Vec<Item>` |
/// | `list =>to List, with_capacity`; likewise `to_mut` and `into` | as above | any `List` that has `push` |
///
/// ```
/// # use maxrec_reed_solomon_erasure as reed_solomon_erasure;
/// let mut shards = [[7_u8, 8], [0, 0]];
/// let slices = reed_solomon_erasure::convert_2D_slices!(shards =>to_mut_vec &mut [u8]);
/// assert_eq!(slices[0], [7, 8]);
/// ```
#[macro_export]
macro_rules! convert_2D_slices {
    (@collect $source:expr, $iterate:ident, $list:ty, $with_capacity:path) => {{
        let mut list: $list = $with_capacity($source.len());
        // `push` coerces each item, as from `&Vec<u8>` to `&[u8]`, which `collect` would not.
        for shard in $source.$iterate() {
            list.push(shard);
        }
        list
    }};
    ($source:expr =>to_vec $item:ty) => {
        $crate::convert_2D_slices!(@collect $source, iter, Vec<$item>, Vec::with_capacity)
    };
    ($source:expr =>to_mut_vec $item:ty) => {
        $crate::convert_2D_slices!(@collect $source, iter_mut, Vec<$item>, Vec::with_capacity)
    };
    ($source:expr =>into_vec $item:ty) => {
        $crate::convert_2D_slices!(@collect $source, into_iter, Vec<$item>, Vec::with_capacity)
    };
    ($source:expr =>to $list:ty, $with_capacity:path) => {
        $crate::convert_2D_slices!(@collect $source, iter, $list, $with_capacity)
    };
    ($source:expr =>to_mut $list:ty, $with_capacity:path) => {
        $crate::convert_2D_slices!(@collect $source, iter_mut, $list, $with_capacity)
    };
    ($source:expr =>into $list:ty, $with_capacity:path) => {
        $crate::convert_2D_slices!(@collect $source, into_iter, $list, $with_capacity)
    };
}
