//! Pieces that every tab uses, so that they look and behave alike.

mod classifier_settings;
mod colour_bar;
mod file_prompt;
mod focus;
mod form;
mod grid_map;
mod heat_table;
mod layout;
mod level_bar;
mod message;
mod plot;
mod target_traces;
mod toast;
mod wording;

pub use classifier_settings::{classifier_settings, setting};
pub use colour_bar::colour_bar;
pub use file_prompt::{FilePrompt, Wanted};
pub use focus::{
    before_losing_the_keyboard, focus_and_select, focus_when_shown, following_focus,
    is_dialog_open, is_escaped, shortcut, with_steady_ids,
};
pub use form::{
    advanced, choice, choices, compact_choice, danger_button, explained_switch, field,
    primary_button, section, stop_button, undo_button, view_switch,
};
pub use grid_map::grid_map;
pub use heat_table::{HeatCell, HeatTable};
pub use layout::{card, dialog, empty_state, main_area, side_panel};
pub use level_bar::LevelBar;
pub use message::{badge, dismissable, error, saved_notice, success, swatch, warning};
pub use plot::{name_picture, plot, round_step, show_plot};
pub use target_traces::{Stretch, TargetTraces, with_unit};
pub use toast::toast;
pub use wording::{amount, readable_unit, short_name, short_path, typed_rate_hz};
