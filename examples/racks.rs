//! Plays a small object store, loses a disk, and counts the bytes that cross racks to repair it.

use maxrec::{Codec, Error, Plan, PlanOptions, Shard};

const DISKS: usize = 16;
const DISKS_PER_RACK: usize = 2;
const OBJECTS: usize = 16;
const OBJECT_BYTES: usize = 12 << 16;
const FAILED_DISK: usize = 5;

/// The shard of `object` that `disk` holds. Each disk plays every role in turn, and shards that
/// are neighbours share a rack.
fn shard_on(disk: usize, object: usize) -> usize {
    disk ^ (object % DISKS)
}

/// An object's shards, and the ones that each rack holds. The failed disk's rack comes first.
struct Object {
    shards: Vec<Shard>,
    racks: Vec<Vec<usize>>,
    lost: usize,
}

impl Object {
    fn store(codec: &Codec, object: usize) -> Result<Self, Error> {
        let mut bytes = vec![0; OBJECT_BYTES];
        fastrand::Rng::with_seed(object as u64).fill(&mut bytes);
        let by_disk: Vec<_> = (0..DISKS).map(|disk| shard_on(disk, object)).collect();
        let mut racks: Vec<_> = by_disk.chunks(DISKS_PER_RACK).map(<[_]>::to_vec).collect();
        racks.swap(0, FAILED_DISK / DISKS_PER_RACK);
        Ok(Self {
            shards: codec.split(&bytes)?,
            racks,
            lost: by_disk[FAILED_DISK],
        })
    }

    fn is_remote(&self, shard: usize) -> bool {
        !self.racks[0].contains(&shard)
    }

    fn plan(&self, codec: &Codec) -> Result<Plan, Error> {
        let costs: Vec<u32> = (0..DISKS)
            .map(|shard| self.is_remote(shard).into())
            .collect();
        codec.plan_with(&[self.lost], &[self.lost], PlanOptions::new().costs(&costs))
    }

    fn run(&self, plan: &Plan) -> Result<Vec<u8>, Error> {
        let inputs: Vec<_> = plan
            .reads()
            .iter()
            .map(|&shard| &self.shards[shard])
            .collect();
        let mut output = vec![0; self.shards[0].len()];
        plan.run(&inputs, &mut [&mut output])?;
        Ok(output)
    }

    /// Fetches every shard that the plan reads. Returns the lost shard and the bytes that crossed.
    fn repair_by_fetching(&self, codec: &Codec) -> Result<(Vec<u8>, usize), Error> {
        let plan = self.plan(codec)?;
        let remote = plan.reads().iter().filter(|&&shard| self.is_remote(shard));
        Ok((
            self.run(&plan)?,
            remote.map(|&shard| self.shards[shard].len()).sum(),
        ))
    }

    /// Has each rack make the same plan, compute its share, and send only that.
    fn repair_by_partial_sums(&self, codec: &Codec) -> Result<(Vec<u8>, usize), Error> {
        let (mut sum, mut crossed) = (self.run(&self.plan(codec)?.share(&self.racks[0])?)?, 0);
        for rack in &self.racks[1..] {
            let share = self.plan(codec)?.share(rack)?;
            if !share.reads().is_empty() {
                let part = self.run(&share)?;
                crossed += part.len();
                codec.xor(&part, &mut sum)?;
            }
        }
        Ok((sum, crossed))
    }
}

fn main() -> Result<(), Error> {
    println!(
        "{OBJECTS} objects of {OBJECT_BYTES} bytes on {DISKS} disks, {DISKS_PER_RACK} to a rack."
    );
    println!(
        "Bytes that cross racks to repair disk {FAILED_DISK}, and their ratio to the bytes lost:\n"
    );
    println!("{:20} {:>20} {:>20}", "", "fetching shards", "partial sums");
    for (name, spec) in [("Reed-Solomon", "12+4"), ("local repair", "12+2+2")] {
        let codec = Codec::new(spec.parse()?);
        let objects = (0..OBJECTS).map(|object| Object::store(&codec, object));
        let objects = objects.collect::<Result<Vec<_>, _>>()?;
        print!("{name} {spec:7}");
        for repair in [Object::repair_by_fetching, Object::repair_by_partial_sums] {
            let (mut crossed, mut lost) = (0, 0);
            for object in &objects {
                let (rebuilt, traffic) = repair(object, &codec)?;
                assert!(
                    rebuilt == *object.shards[object.lost],
                    "the repair is wrong"
                );
                (crossed, lost) = (crossed + traffic, lost + rebuilt.len());
            }
            print!(" {crossed:>13} {:>5.1}x", crossed as f64 / lost as f64);
        }
        println!();
    }
    Ok(())
}
