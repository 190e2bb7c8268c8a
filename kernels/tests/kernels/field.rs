//! The field axioms, and values computed apart from this crate.

use maxrec_kernels::{Field, Gf};

#[test]
fn products_match_known_values() {
    assert_eq!(Gf(0x80) * Gf(2), Gf(0x1D));
    assert_eq!(Gf(0x1234) * Gf(0xABCD), Gf(0xB2EE));
    assert_eq!(Gf(0x1234_5678) * Gf(0x9ABC_DEF0), Gf(0x3CC8_CF74));
}

/// An element of full order exists only if the modulus is irreducible.
#[test]
fn generators_have_full_order() {
    for field in Field::ALL {
        let units = field.order() - 1;
        assert_eq!(field.generator().pow(units), Gf::ONE);
        for prime in [3, 5, 17, 257, 65537] {
            if units % prime == 0 {
                assert_ne!(field.generator().pow(units / prime), Gf::ONE);
            }
        }
    }
}

#[test]
fn every_narrow_element_has_its_inverse() {
    assert_eq!(Gf::ZERO.inverse(), None);
    for element in (1..=0xFFFF).map(Gf) {
        assert_eq!(element * element.inverse().unwrap(), Gf::ONE);
    }
}

#[test]
fn axioms_hold_across_the_tower() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..100_000 {
        let [a, b, c] = [(); 3].map(|()| Gf(rng.u32(..) >> (8 * rng.u32(..4))));
        assert_eq!(a * b, b * a);
        assert_eq!((a * b) * c, a * (b * c));
        assert_eq!(a * (b + c), a * b + a * c);
        assert_eq!(a.inverse().map(|i| a * i), (a.0 != 0).then_some(Gf::ONE));
    }
}

#[test]
fn a_scaled_slice_has_the_products_of_the_field() {
    let mut rng = fastrand::Rng::with_seed(1);
    for backend in maxrec_kernels::Backend::available() {
        for (len, adds) in (0..300).flat_map(|len| [(len, false), (len, true)]) {
            let (factor, mut input, mut old) = (rng.u8(..), vec![0; len], vec![0; len + 1]);
            rng.fill(&mut input);
            rng.fill(&mut old);
            let (mut found, mut expected) = (old.clone(), old);
            backend.scale_slice(factor, &input, &mut found[..len], adds);
            for (sum, &byte) in expected.iter_mut().zip(&input) {
                *sum = (*sum * u8::from(adds)) ^ (Gf(factor.into()) * Gf(byte.into())).0 as u8;
            }
            assert_eq!(found, expected, "{backend}, {len} bytes");
        }
    }
}
