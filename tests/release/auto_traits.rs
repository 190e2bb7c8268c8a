//! A private field can take an auto trait from a public type. This file then stops compiling.

use std::panic::{RefUnwindSafe, UnwindSafe};

macro_rules! pin {
    ([$($bounds:tt)+] for $($type:ty),+ $(,)?) => {
        const _: () = {
            const fn has<T: $($bounds)+>() {}
            $(has::<$type>();)+
        };
    };
}

trait All: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe {}

impl<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe> All for T {}

mod kernels {
    use maxrec_kernels::*;

    use super::{All, RefUnwindSafe, UnwindSafe};

    pin!([All] for Backend, Field, Gf, MatrixError, Mode, Program, RowSet, ShapeError);
    pin!([All] for CutError, Direction, SelfTestError, Stages, Value);
    pin!([Send + Sync + Unpin + RefUnwindSafe] for Output<'static>);
    pin!([Send + Unpin + UnwindSafe + RefUnwindSafe] for Job<'static>);
}

mod library {
    use maxrec::*;

    use super::{All, RefUnwindSafe};

    pin!([All] for
        CanonicalForm, Code, CodeError, Construction, CosetBound, Distance, Guarantee, Layout,
        Locality, Progress, Role, Spec, Survival, Verdict,
    );
    pin!([Send + Unpin] for Verifier<'static>);
    pin!([All] for Codec, Error, Feeder, Plan, PlanOptions<'static>, Shard, Threads, Update);
    pin!([Send + Sync + Unpin + RefUnwindSafe] for Feed<'static, Vec<u8>>);
    pin!([All] for Fetch, StripedRead);
    pin!([All] for WideCodec, WideFormat);
    pin!([All] for ReadOptions<'static>, StripedRepair, StripedWrite, WriteOptions);
}

#[cfg(feature = "std")]
mod reliability {
    use maxrec::reliability::*;

    use super::All;

    pin!([All] for
        Choice, Durability, FailureModel, Placement, Relaxation, ReliabilityError, Requirements,
        Shortlist, Tolerance, FailureDomains, SiteReport, Traffic,
    );
}

#[cfg(feature = "files")]
mod files {
    use maxrec::files::*;

    use super::All;

    pin!([All] for Candidate, Damage, Encoding, EncodingId, Repair, Report, ShardFile, Stored);
    pin!([Send + Sync + Unpin] for Error, FileSet, Options, ShardSet<std::fs::File>, Skipped);
    pin!([All] for Crowding, Salvage, Scrubbed, Unmended);
    pin!([Send + Sync + Unpin] for FoundSet, FoundSets, Scrub);
}

/// The auto traits of an `impl Iterator` show through it.
#[test]
fn iterators_keep_their_auto_traits() {
    fn has_all(_: impl All) {}

    let code: maxrec::Code = "4+2+2".parse().unwrap();
    has_all(code.parity_rows());
    has_all(code.check_rows());
    has_all(code.layout().group(0));
    has_all(maxrec::Backend::available());
    has_all(maxrec_kernels::RowSet::default().iter());

    let feeder = maxrec::Codec::new(code).encoder().feeder().unwrap();
    has_all(feeder.start(&mut [[0]; 4]).unwrap().pending());
}
