//! Features of one channel's samples. The table gives their formulas; `x` has as many samples as the extractor asks for.

use multiversion::multiversion;

use super::Workspace;
use super::table::Input;
use super::vector::{self, Vector, abs, count, mean_step, ratio, square, sum, sum_pair};

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub fn iemg(x: &[f32]) -> f32 {
    sum([x], |[x]| abs(x))
}

pub fn mav(x: &[f32]) -> f32 {
    iemg(x) / x.len() as f32
}

pub fn mav1(x: &[f32]) -> f32 {
    let [before, middle, after] = split_off_quarters(x);
    (iemg(middle) + 0.5 * (iemg(before) + iemg(after))) / x.len() as f32
}

pub fn mav2(x: &[f32]) -> f32 {
    let [before, middle, after] = split_off_quarters(x);
    let length = x.len() as f32;
    let ramped = |(value, steps): (&f32, u32)| value.abs() * 4.0 * steps as f32 / length;
    let rising: f32 = before.iter().zip(1..).map(ramped).sum();
    let falling: f32 = after.iter().rev().zip(0..).map(ramped).sum();
    (rising + iemg(middle) + falling) / length
}

/// The middle holds the samples with 0.25 N ≤ i ≤ 0.75 N, counting from 1.
fn split_off_quarters(x: &[f32]) -> [&[f32]; 3] {
    let (start, end) = (x.len().div_ceil(4) - 1, 3 * x.len() / 4);
    [&x[..start], &x[start..end], &x[end..]]
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub fn ssi(x: &[f32]) -> f32 {
    sum([x], |[x]| square(x))
}

pub fn rms(x: &[f32]) -> f32 {
    (ssi(x) / x.len() as f32).sqrt()
}

pub fn var(x: &[f32]) -> f32 {
    ssi(x) / (x.len() - 1) as f32
}

pub fn rms_of_thirds(input: &Input, _: &mut Workspace, values: &mut [f32]) {
    let edge = |third: usize| third * input.samples.len() / 3;
    for (third, value) in values.iter_mut().enumerate() {
        *value = rms(&input.samples[edge(third)..edge(third + 1)]);
    }
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub fn waveform_length(x: &[f32]) -> f32 {
    sum([x, &x[1..]], |[x, next]| abs(next - x))
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub fn dasdv(x: &[f32]) -> f32 {
    (sum([x, &x[1..]], |[x, next]| square(next - x)) / (x.len() - 1) as f32).sqrt()
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub fn zero_crossings(input: &Input, _: &mut Workspace, value: &mut [f32]) {
    let (x, threshold) = (input.samples, input.setting.threshold);
    value[0] = sum(
        [x, &x[1..]],
        #[inline(always)]
        |[x, next]| {
            (x * next).zip(abs(next - x), |product, step| {
                f32::from((product < 0.0) & (step >= threshold))
            })
        },
    );
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub fn slope_sign_changes(input: &Input, _: &mut Workspace, value: &mut [f32]) {
    let (x, threshold) = (input.samples, input.setting.threshold);
    value[0] = sum([x, &x[1..], &x[2..]], |[last, x, next]| {
        count((x - last) * (x - next), |product| product >= threshold)
    });
}

/// Of the samples, their first differences and their second differences.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub fn asymmetry(input: &Input, _: &mut Workspace, values: &mut [f32]) {
    let x = input.samples;
    let with_energy = |v: Vector| [v * abs(v), square(v)];
    let sums = [
        sum_pair([x], |[x]| with_energy(x)),
        sum_pair([x, &x[1..]], |[x, next]| with_energy(next - x)),
        sum_pair([x, &x[1..], &x[2..]], |[last, x, next]| {
            with_energy((next - x) - (x - last))
        }),
    ];
    for (value, [signed, energy]) in values.iter_mut().zip(sums) {
        *value = ratio(signed, energy);
    }
}

pub fn mobility(x: &[f32]) -> f32 {
    hjorth(x)[1]
}

pub fn complexity(x: &[f32]) -> f32 {
    hjorth(x)[2]
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub fn activity(x: &[f32]) -> f32 {
    let centre = vector::mean(x);
    sum([x], |[x]| square(x - centre)) / x.len() as f32
}

/// Activity, mobility and complexity.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub fn hjorth(x: &[f32]) -> [f32; 3] {
    let length = x.len();
    let slope = mean_step(x);
    let bend = ((x[length - 1] - x[length - 2]) - (x[1] - x[0])) / (length - 2) as f32;
    let steps = sum([x, &x[1..]], |[x, next]| square(next - x - slope)) / (length - 1) as f32;
    let bends = sum([x, &x[1..], &x[2..]], |[last, x, next]| {
        square((next - x) - (x - last) - bend)
    }) / (length - 2) as f32;
    let activity = activity(x);
    let mobility = ratio(steps, activity).sqrt();
    [
        activity,
        mobility,
        ratio(ratio(bends, steps).sqrt(), mobility),
    ]
}

/// Burg's method, of the order that `coefficients` has room for.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub fn autoregression(input: &Input, workspace: &mut Workspace, coefficients: &mut [f32]) {
    for errors in &mut workspace.series {
        errors.clear();
        errors.extend_from_slice(input.samples);
    }
    let [forward, backward] = &mut workspace.series;
    for order in 0..coefficients.len() {
        let forward = &mut forward[order + 1..];
        let backward = &mut backward[..forward.len()];
        let [agreement, power] = sum_pair([forward, backward], |[ahead, behind]| {
            [ahead * behind, square(ahead) + square(behind)]
        });
        let reflection = ratio(2.0 * agreement, power);
        raise_order(&mut coefficients[..=order], reflection);
        if order + 1 < coefficients.len() {
            for (ahead, behind) in forward.iter_mut().zip(backward) {
                (*ahead, *behind) = (*ahead - reflection * *behind, *behind - reflection * *ahead);
            }
        }
    }
}

/// Levinson's step: the last coefficient is new, and corrects the earlier ones.
fn raise_order(coefficients: &mut [f32], reflection: f32) {
    let earlier = coefficients.len() - 1;
    for low in 0..earlier.div_ceil(2) {
        let high = earlier - 1 - low;
        let (a, b) = (coefficients[low], coefficients[high]);
        coefficients[low] = a - reflection * b;
        coefficients[high] = b - reflection * a;
    }
    coefficients[earlier] = reflection;
}
