//! A read of a striped object under tokio. It fetches from all the nodes at once, gives up on one
//! that hangs, and then fetches only what the repair adds.
//!
//! Run it with `cargo run --example tokio`.

use std::error::Error;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use maxrec::{Codec, Fetch, ReadOptions};
use tokio::task::{JoinSet, spawn_blocking};
use tokio::time::timeout;

const LENGTH: usize = 12 << 16;
const CELL: usize = 1 << 16;
const DEADLINE: Duration = Duration::from_millis(50);
const HUNG_NODE: usize = 3;

/// Stands in for the network. Node `i` holds shard `i`.
type Nodes = Arc<Vec<maxrec::Shard>>;

async fn get(nodes: Nodes, Fetch { shard, range }: Fetch) -> Vec<u8> {
    if shard == HUNG_NODE {
        std::future::pending::<()>().await;
    }
    nodes[shard][range].to_vec()
}

/// Returns the bytes of `range`, and the fetches that succeeded.
async fn read(
    codec: &Codec,
    nodes: &Nodes,
    range: Range<usize>,
) -> Result<(Vec<u8>, Vec<Fetch>), Box<dyn Error + Send + Sync>> {
    let (mut missing, mut held, mut buffers) = (Vec::new(), Vec::new(), Vec::new());
    loop {
        let options = ReadOptions::new().missing(&missing).held(&held);
        let plan = codec.plan_read_with(LENGTH, CELL, range.clone(), options)?;
        let mut requests = JoinSet::new();
        for (fetch, _) in plan
            .fetches()
            .iter()
            .zip(plan.held())
            .filter(|it| it.1.is_none())
        {
            let (fetch, reply) = (fetch.clone(), get(nodes.clone(), fetch.clone()));
            requests.spawn(async { (fetch, timeout(DEADLINE, reply).await) });
        }
        if requests.is_empty() {
            // A plan owns what it needs, so it can move to a thread that is allowed to compute.
            let assemble = move || {
                let input = |(fetch, &index): (&Fetch, &usize)| {
                    let (whole, buffer): (&Fetch, &Vec<u8>) = (&held[index], &buffers[index]);
                    &buffer[fetch.range.start - whole.range.start..][..fetch.range.len()]
                };
                let sources = plan.fetches().iter().zip(plan.held().iter().flatten());
                let mut output = vec![0; range.len()];
                plan.run(&Vec::from_iter(sources.map(input)), &mut output)?;
                Ok((output, held))
            };
            return spawn_blocking(assemble).await?;
        }
        for (fetch, reply) in requests.join_all().await {
            match reply {
                Ok(bytes) => {
                    held.push(fetch);
                    buffers.push(bytes);
                }
                Err(_) if missing.contains(&fetch.shard) => {}
                Err(_) => missing.push(fetch.shard),
            }
        }
    }
}

fn main() -> Result<(), Box<dyn Error + Send + Sync>> {
    let codec = Codec::new("12+2+2".parse()?);
    let content = Vec::from_iter(std::iter::repeat_with(|| fastrand::u8(..)).take(LENGTH));
    // The content is one stripe, so each data shard is one cell.
    let nodes = Arc::new(codec.split(&content)?);

    // The range covers the first four cells, and so needs the node that hangs.
    let range = 0..4 * CELL;
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .build()?;
    let (bytes, fetched) = runtime.block_on(read(&codec, &nodes, range.clone()))?;
    assert!(bytes == content[range]);

    let mut shards = Vec::from_iter(fetched.iter().map(|fetch| fetch.shard));
    shards.sort_unstable();
    assert_eq!(shards, [0, 1, 2, 4, 5, 12]);
    println!("Node {HUNG_NODE} hung. The read took one cell from each of the nodes {shards:?}.");
    Ok(())
}

#[test]
fn a_read_survives_a_hung_node() {
    main().unwrap();
}
