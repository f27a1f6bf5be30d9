//! Every operation, on every instruction set, against scalar arithmetic on small whole numbers.

use std::array::from_fn;
use std::fmt::Debug;

use num_complex::Complex;

use super::{Element, Kernel, Simd, Vector, dispatch};
use crate::Isa;

struct Operations;

impl<T: Element> Kernel<T> for Operations
where
    T::Part: Into<f64> + Debug,
{
    type Output = ();

    /// # Safety
    /// The CPU has `V`.
    #[inline(always)]
    unsafe fn run<V: Vector<Real = T::Part>>(self) {
        let real = |x: f64| T::Part::from(x as f32);
        let x: [f64; 16] = from_fn(|i| ((i * 7 + 3) % 16) as f64 - 9.0);
        let y: [f64; 16] = from_fn(|i| [2.0, 1.0, -4.0, -1.0, 8.0][i % 5]);
        let n = V::LANES;
        let check = |name: &str, vector: V, lane: &dyn Fn(usize) -> f64| {
            let mut out = [real(0.0); 16];
            // SAFETY: no vector has more than 16 lanes.
            unsafe { vector.store(out.as_mut_ptr()) };
            assert_eq!(
                out.map(Into::into)[..n],
                from_fn::<_, 16, _>(lane)[..n],
                "{name}"
            );
        };
        // SAFETY: the CPU has `V`, and the arrays hold the widest vector.
        unsafe {
            let (a, b) = (V::load(x.map(real).as_ptr()), V::load(y.map(real).as_ptr()));
            check("add", a.add(b), &|i| x[i] + y[i]);
            check("sub", a.sub(b), &|i| x[i] - y[i]);
            check("div", a.div(b), &|i| x[i] / y[i]);
            check("abs", a.abs(), &|i| x[i].abs());
            check("sign", b.abs().with_sign_of(a), &|i| y[i].copysign(x[i]));
            check("max", a.max(b), &|i| x[i].max(y[i]));
            (0..n).for_each(|k| check("spread", a.spread(k), &|_| x[k]));
            check("max of NaN", V::splat(real(f64::NAN)).max(b), &|i| y[i]);
            check("select", a.select(a.greater(b), V::zero()), &|i| {
                x[i] * f64::from(x[i] > y[i])
            });
            assert_eq!(V::bits(a.equal(V::splat(real(x[1])))), 0b10);
            assert_eq!(
                a.max_lane().into(),
                x[..n].iter().fold(f64::MIN, |a, &b| a.max(b))
            );
            for (start, end) in (0..=n).flat_map(|start| (0..=n).map(move |end| (start, end))) {
                let (mask, mut out) = (V::mask(start..end), y.map(real));
                let on = |i| (start..end).contains(&i);
                let loaded = V::load_masked(x.map(real).as_ptr(), mask);
                check("masked load", loaded, &|i| if on(i) { x[i] } else { 0.0 });
                a.store_masked(out.as_mut_ptr(), mask);
                check("masked store", V::load(out.as_ptr()), &|i| {
                    if on(i) { x[i] } else { y[i] }
                });
            }

            let scalar = |v: &[f64], i: usize| match T::PARTS {
                1 => Complex::from(v[i]),
                _ => Complex::new(v[i & !1], v[i | 1]),
            };
            let check = |name, v: Simd<T, V>, f: fn(Complex<f64>, Complex<f64>) -> Complex<f64>| {
                check(name, v.0, &|i| {
                    f(scalar(&x, i), scalar(&y, i)).to_parts()[i % T::PARTS]
                });
            };
            let (a, b) = (Simd::<T, V>::new(a), Simd::new(b));
            check("mul", a * b, |a, b| a * b);
            check("mul_add", a.mul_add(b, a), |a, b| a * b + a);
            check("neg_mul_add", a.neg_mul_add(b, a), |a, b| a - a * b);
            check("conj", a.conj(), |a, _| a.conj());
            check("abs1", Simd::new(a.abs1()), |a, _| {
                Complex::new(1.0, 1.0) * a.l1_norm()
            });
            let sum: Complex<f64> = (0..n).step_by(T::PARTS).map(|i| scalar(&x, i)).sum();
            assert_eq!(a.sum().to_parts().map(Into::into), sum.to_parts());
        }
    }
}

#[test]
fn operations_match_scalar_arithmetic() {
    for isa in Isa::available() {
        // SAFETY: `Operations` has no condition of its own: it touches only its own arrays.
        isa.run(|| unsafe {
            dispatch::<f32, _>(Operations);
            dispatch::<f64, _>(Operations);
            dispatch::<Complex<f32>, _>(Operations);
            dispatch::<Complex<f64>, _>(Operations);
        });
    }
}

#[cfg(target_arch = "x86_64")]
#[test]
fn avx512_masks_have_the_bits_of_their_range() {
    for (start, end) in (0..=16).flat_map(|start| (0..=16).map(move |end| (start, end))) {
        assert_eq!(
            super::x86::bit_range(start..end),
            (start..end).map(|i| 1 << i).sum()
        );
    }
}
