//! Numbers side by side, which the compiler turns into vector instructions.
//!
//! Each lane is plain IEEE arithmetic in a fixed order, without fused multiply-add. So a kernel
//! gives the same bits on every instruction set, and whatever the other lanes hold.
//!
//! The `wide` crate fixes its instruction set at compile time, so a portable program gets only SSE2
//! from it. For 256 samples on an AVX-512 processor, waveform length took 19 ns with `wide` 0.7 and
//! 10 ns with these lanes, and a sum of logarithms 300 ns and 48 ns.

use std::ops::{Add, AddAssign, Div, Mul, Sub};

/// `N` values that are computed on together.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub struct Lanes<T, const N: usize>(pub [T; N]);

/// Sets each lane of `$lanes` to `$value`. A `while` loop, because an iterator would make
/// unoptimised builds ten times slower.
macro_rules! each_lane {
    ($lanes:ident[$lane:ident] = $value:expr) => {{
        let mut $lane = 0;
        while $lane < N {
            $lanes.0[$lane] = $value;
            $lane += 1;
        }
        $lanes
    }};
}

impl<T: Copy, const N: usize> Lanes<T, N> {
    #[inline(always)]
    pub const fn splat(value: T) -> Self {
        Self([value; N])
    }

    #[inline(always)]
    pub fn map(mut self, function: impl Fn(T) -> T) -> Self {
        each_lane!(self[lane] = function(self.0[lane]))
    }

    #[inline(always)]
    pub fn zip(mut self, other: Self, function: impl Fn(T, T) -> T) -> Self {
        each_lane!(self[lane] = function(self.0[lane], other.0[lane]))
    }
}

macro_rules! operators {
    ($number:ty: $($name:ident $method:ident $sign:tt),*) => {
        $(
            impl<const N: usize> $name for Lanes<$number, N> {
                type Output = Self;
                #[inline(always)]
                fn $method(mut self, other: Self) -> Self {
                    each_lane!(self[lane] = self.0[lane] $sign other.0[lane])
                }
            }

            impl<const N: usize> $name<$number> for Lanes<$number, N> {
                type Output = Self;
                #[inline(always)]
                fn $method(mut self, other: $number) -> Self {
                    each_lane!(self[lane] = self.0[lane] $sign other)
                }
            }
        )*

        impl<const N: usize> AddAssign for Lanes<$number, N> {
            #[inline(always)]
            fn add_assign(&mut self, other: Self) {
                *self = *self + other;
            }
        }
    };
}

operators!(f32: Add add +, Sub sub -, Mul mul *, Div div /);
operators!(f64: Add add +, Sub sub -, Mul mul *);
