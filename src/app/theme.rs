//! The design tokens of the light and the dark theme. No other file names a colour.

use eframe::egui::{self, Color32, CornerRadius, FontId, Stroke, TextStyle, Theme, Ui, vec2};

use gripwork_study::figure::Colour;

pub const SIDE_PANEL_WIDTH: f32 = 280.0;
pub const CORNER: CornerRadius = CornerRadius::same(5);

pub struct Tokens {
    /// Behind the main area.
    pub background: Color32,
    /// Side panels, bars and dialogs.
    pub panel: Color32,
    /// Cards, plots and text fields.
    pub surface: Color32,
    /// Buttons and sliders at rest.
    pub control: Color32,
    /// Borders and grid lines.
    pub line: Color32,
    pub text: Color32,
    pub weak_text: Color32,
    pub accent: Color32,
    /// Text on `accent`, `good`, `warning` or `danger`.
    pub on_accent: Color32,
    pub good: Color32,
    pub warning: Color32,
    pub danger: Color32,
    /// Shading over lost samples.
    pub gap_fill: Color32,
    pub hand_fill: Color32,
    /// A bent finger, so that a pose reads from across a room.
    pub hand_bent: Color32,
    pub hand_outline: Color32,
    pub hand_shine: Color32,
    /// The game: its sky from the top down, and its hills from the furthest.
    pub sky: [Color32; 2],
    pub hills: [Color32; 3],
    pub cloud: Color32,
    pub star: Color32,
    pub balloon: [Color32; 2],
    pub basket: Color32,
    /// Okabe and Ito's palette for colour-blind readers, then Paul Tol's, tuned for contrast.
    series: [Color32; 12],
}

const fn hex(rgb: u32) -> Color32 {
    Color32::from_rgb((rgb >> 16) as u8, (rgb >> 8) as u8, rgb as u8)
}

const fn palette(rgb: [u32; 12]) -> [Color32; 12] {
    let (mut colours, mut index) = ([hex(0); 12], 0);
    while index < rgb.len() {
        colours[index] = hex(rgb[index]);
        index += 1;
    }
    colours
}

#[rustfmt::skip]
const LIGHT: Tokens = Tokens {
    background: hex(0xeef1f5), panel: hex(0xf8f9fb), surface: hex(0xffffff), control: hex(0xe1e6ed),
    line: hex(0xcdd4de), text: hex(0x10151c), weak_text: hex(0x4f5a68),
    accent: hex(0x0b62b8), on_accent: hex(0xffffff),
    good: hex(0x0a7550), warning: hex(0x995a00), danger: hex(0xbf2a1f),
    gap_fill: Color32::from_rgba_premultiplied(48, 10, 8, 64),
    hand_fill: hex(0xd3dbe6), hand_bent: hex(0xf2a02c), hand_outline: hex(0x2b3644), hand_shine: hex(0xffffff),
    sky: [hex(0x8cc4ee), hex(0xfdf3dc)], hills: [hex(0xb9d8c6), hex(0x93c7a0), hex(0x74b583)], cloud: hex(0xf4f9fe),
    star: hex(0xe89200), balloon: [hex(0xd9503c), hex(0xfff3dd)], basket: hex(0x8a5a32),
    series: palette(Colour::SERIES),
};

#[rustfmt::skip]
const DARK: Tokens = Tokens {
    background: hex(0x14181e), panel: hex(0x1c2129), surface: hex(0x0f1217), control: hex(0x303845),
    line: hex(0x39424f), text: hex(0xedf0f5), weak_text: hex(0xa6b0be),
    accent: hex(0x62b2f7), on_accent: hex(0x07111c),
    good: hex(0x4fd0a0), warning: hex(0xf2b84b), danger: hex(0xff7d70),
    gap_fill: Color32::from_rgba_premultiplied(64, 30, 28, 64),
    hand_fill: hex(0xb7c3d3), hand_bent: hex(0xf2a02c), hand_outline: hex(0x10151c), hand_shine: hex(0xffffff),
    sky: [hex(0x101c3d), hex(0x6b5a86)], hills: [hex(0x3a4468), hex(0x27394f), hex(0x182a36)], cloud: hex(0x2c3860),
    star: hex(0xffd45e), balloon: [hex(0xee6a52), hex(0xfcebd0)], basket: hex(0xb9834e),
    series: [
        hex(0x56b4e9), hex(0xf07f2e), hex(0x27c296), hex(0xe092c0), hex(0xf0e442), hex(0x4f8fe0),
        hex(0xa99cf5), hex(0xbbcc33), hex(0xee6677), hex(0xbbbbbb), hex(0x99ddff), hex(0xeedd88),
    ],
};

impl Tokens {
    /// The colour of the channel or class at `index`. Classes count in sorted order, as in a model.
    pub fn series(&self, index: usize) -> Color32 {
        self.series[index % self.series.len()]
    }

    /// From `surface` at 0 to `accent` at 1, for cells that carry text.
    pub fn shade(&self, share: f32) -> Color32 {
        self.surface
            .lerp_to_gamma(self.accent, share.clamp(0.0, 1.0))
    }

    /// From orange at -1 through `surface` at 0 to blue at 1.
    pub fn diverging(&self, value: f32) -> Color32 {
        let end = self.series(usize::from(value < 0.0));
        self.surface.lerp_to_gamma(end, value.abs().min(1.0))
    }

    /// Text that can be read on `fill`.
    pub fn text_on(&self, fill: Color32) -> Color32 {
        if fill.intensity() > 0.45 {
            LIGHT.text
        } else {
            DARK.text
        }
    }
}

/// Viridis, for spectrograms and maps: `share` runs from 0 to 1.
pub fn heat(share: f32) -> Color32 {
    const STOPS: [Color32; 6] = [
        hex(0x440154),
        hex(0x414487),
        hex(0x2a788e),
        hex(0x22a884),
        hex(0x7ad151),
        hex(0xfde725),
    ];
    let position = share.clamp(0.0, 1.0) * (STOPS.len() - 1) as f32;
    let below = (position as usize).min(STOPS.len() - 2);
    STOPS[below].lerp_to_gamma(STOPS[below + 1], position - below as f32)
}

/// The tokens of the theme that `ui` is drawn in.
pub fn tokens(ui: &Ui) -> &'static Tokens {
    if ui.visuals().dark_mode {
        &DARK
    } else {
        &LIGHT
    }
}

pub fn install(context: &egui::Context) {
    for (theme, tokens) in [(Theme::Light, &LIGHT), (Theme::Dark, &DARK)] {
        context.style_mut_of(theme, |style| {
            apply_sizes(style);
            apply_colours(&mut style.visuals, tokens);
        });
    }
}

fn apply_sizes(style: &mut egui::Style) {
    let sizes = [
        (TextStyle::Small, 11.5),
        (TextStyle::Body, 14.0),
        (TextStyle::Button, 14.0),
        (TextStyle::Heading, 19.0),
    ];
    style
        .text_styles
        .extend(sizes.map(|(text, size)| (text, FontId::proportional(size))));
    style.spacing.item_spacing = vec2(8.0, 5.0);
    style.spacing.button_padding = vec2(8.0, 3.0);
    style.spacing.interact_size.y = 22.0;
    style.spacing.tooltip_width = 360.0;
    style.spacing.scroll = egui::style::ScrollStyle::thin();
    style.interaction.selectable_labels = false;
}

fn apply_colours(visuals: &mut egui::Visuals, tokens: &Tokens) {
    visuals.panel_fill = tokens.panel;
    visuals.window_fill = tokens.panel;
    visuals.window_stroke = Stroke::new(1.0, tokens.line);
    visuals.extreme_bg_color = tokens.surface;
    visuals.faint_bg_color = tokens.control.gamma_multiply(0.35);
    visuals.weak_text_color = Some(tokens.weak_text);
    visuals.hyperlink_color = tokens.accent;
    visuals.warn_fg_color = tokens.warning;
    visuals.error_fg_color = tokens.danger;
    visuals.selection.bg_fill = tokens.panel.lerp_to_gamma(tokens.accent, 0.35);
    visuals.selection.stroke = Stroke::new(1.0, tokens.text);
    visuals.slider_trailing_fill = true;

    let widgets = &mut visuals.widgets;
    let raised = tokens.control.lerp_to_gamma(tokens.accent, 0.15);
    for (state, fill, border) in [
        (&mut widgets.noninteractive, tokens.panel, tokens.line),
        (&mut widgets.inactive, tokens.control, tokens.line),
        (&mut widgets.hovered, raised, tokens.weak_text),
        // Also marks the keyboard focus.
        (&mut widgets.active, raised, tokens.accent),
        (&mut widgets.open, raised, tokens.line),
    ] {
        state.bg_fill = fill;
        state.weak_bg_fill = fill;
        state.bg_stroke = Stroke::new(1.0, border);
        state.fg_stroke.color = tokens.text;
        state.corner_radius = CornerRadius::same(4);
    }
}
