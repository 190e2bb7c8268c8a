//! The backends on offer are exactly those that the CPU has.

use std::io::Write;

use maxrec_kernels::Backend;

/// The standard library's own detection is the independent witness.
#[test]
fn the_backends_are_those_of_this_cpu() {
    #[cfg(target_arch = "x86_64")]
    let vectors = {
        let (avx2, gfni) = (
            is_x86_feature_detected!("avx2"),
            is_x86_feature_detected!("gfni"),
        );
        let avx512 =
            avx2 && is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512bw");
        [
            ("ssse3", is_x86_feature_detected!("ssse3")),
            ("avx2", avx2),
            ("avx512", avx512),
            ("avx2-gfni", avx2 && gfni),
            ("avx512-gfni", avx512 && gfni),
        ]
    };
    #[cfg(not(target_arch = "x86_64"))]
    let vectors = [(
        "neon",
        cfg!(all(target_arch = "aarch64", target_endian = "little")),
    )];

    let present = vectors
        .into_iter()
        .filter_map(|(name, is_present)| is_present.then_some(name));
    let expected: Vec<_> = ["scalar"].into_iter().chain(present).collect();
    let names: Vec<_> = Backend::available().map(Backend::name).collect();
    assert_eq!(names, expected);
    assert_eq!(Some(&Backend::best().name()), expected.last());
    // Written past the harness, which hides what a passing test prints.
    writeln!(std::io::stderr(), "backends tested: {}", names.join(" ")).unwrap();
}

#[test]
fn each_backend_passes_its_self_test() {
    Backend::available().for_each(|backend| backend.self_test().unwrap());
}
