//! Sets how the shared library is linked.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let target = |key| env::var(format!("CARGO_CFG_TARGET_{key}")).unwrap_or_default();
    let options: &[&str] = match (&*target("OS"), &*target("VENDOR")) {
        // The ABI only grows, so the name needs no number. The pool's threads never end, so
        // `dlclose` must leave their code in place.
        ("linux", _) => &["-soname,libmaxrec.so", "-z,nodelete"],
        // Programs record this name. By default it is the library's path in the build tree.
        (_, "apple") => &["-install_name,@rpath/libmaxrec.dylib"],
        _ => &[],
    };
    for option in options {
        println!("cargo::rustc-link-arg-cdylib=-Wl,{option}");
    }
}
