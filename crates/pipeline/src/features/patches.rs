//! Groups of neighbouring electrodes. A patch's feature is the mean of its electrodes'.

use std::collections::BTreeMap;

use gripwork_signal::ChannelInfo;

pub const MAX_PATCHES: usize = 32;

/// The smallest squares of a grid that give few enough patches. Without a grid, runs of the list.
///
/// A model stores only its channels, so this rule is part of the model format.
pub fn patches_of(channels: &[ChannelInfo]) -> Vec<Vec<usize>> {
    let places: Option<Vec<_>> = channels.iter().map(|channel| channel.grid).collect();
    let of_size = |step: usize| {
        let mut patches: BTreeMap<[usize; 2], Vec<usize>> = BTreeMap::new();
        for channel in 0..channels.len() {
            let patch = match &places {
                Some(places) => {
                    let [row, column] = [places[channel].row, places[channel].column]
                        .map(|number| usize::from(number).saturating_sub(1));
                    [row / (step / 2 + 1), column / step.div_ceil(2)]
                }
                None => [channel / step, 0],
            };
            patches.entry(patch).or_default().push(channel);
        }
        Vec::from_iter(patches.into_values())
    };
    let mut patches = (1..).map(of_size);
    (patches.find(|patches| patches.len() <= MAX_PATCHES)).unwrap_or_default()
}

/// `of_channels` and `of_patches` have the same number of values for each channel and patch.
pub fn pool(patches: &[Vec<usize>], of_channels: &[f32], of_patches: &mut [f32]) {
    let parts = of_patches.len() / patches.len();
    for (members, means) in patches.iter().zip(of_patches.chunks_exact_mut(parts)) {
        for (part, mean) in means.iter_mut().enumerate() {
            let values = members
                .iter()
                .map(|channel| of_channels[channel * parts + part]);
            *mean = values.sum::<f32>() / members.len() as f32;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use gripwork_signal::GridShape;

    #[test]
    fn a_grid_is_cut_into_squares_that_stay_put_when_an_electrode_is_left_out() {
        let mut channels = vec![ChannelInfo::default(); 128];
        assert_eq!(patches_of(&channels)[1], [4, 5, 6, 7]);
        let shape: GridShape = "8x16".parse().unwrap();
        shape.place(&mut channels).unwrap();
        assert_eq!(patches_of(&channels)[1], [2, 3, 18, 19]);
        channels.remove(2);
        assert_eq!(patches_of(&channels)[1], [2, 17, 18]);
    }
}
