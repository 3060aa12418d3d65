//! Where a protocol's electrodes go, as drawings and in words.

use eframe::egui::{Label, RichText, Sense, Ui, Vec2};

use super::electrode_drawings::{self, MARK_RADIUS, paint_mark};
use super::signals::SignalCheck;
use gripwork_files::store::Subject;
use gripwork_live::cueing::{Electrode, Protocol};
use gripwork_signal::Modality;

const LEADS_ADVICE: &str = "Clean the skin with alcohol first, and keep the leads still.";
const PAIR_ADVICE: &str = "The two electrodes of a channel go along the muscle, 2 cm apart.";
const RESIDUAL_ADVICE: &str = "On a residual limb, ask for the movement of the missing hand, and feel where the muscle swells. \
    Put the electrodes there, away from scars, grafts and the end of the bone. Note their distance from the elbow on the subject's page.";

pub fn ui(
    ui: &mut Ui,
    protocol: Option<&Protocol>,
    monitor: &SignalCheck,
    subject: Option<&Subject>,
) {
    let modality = monitor.source.info().modality;
    let all = protocol.iter().flat_map(|protocol| &protocol.electrodes);
    let kind = monitor.source.spec().kind();
    let is_needed = |electrode: &Electrode| kind.has_leads || electrode.site != "Reference";
    let electrodes = Vec::from_iter(all.filter(|it| it.suits(modality) && is_needed(it)));
    let is_residual = modality == Modality::Emg && subject.is_some_and(|it| it.residual_limb);
    let numbers = (1..).filter(|number| monitor.source.options().is_on(number - 1));
    let channels: Vec<usize> = numbers.take(monitor.channels.len()).collect();
    electrode_drawings::ui(ui, &electrodes, &channels, is_residual);
    if let Some(subject) = subject.filter(|it| !it.electrode_notes.trim().is_empty()) {
        ui.label(RichText::new(format!("Your notes: {}", subject.electrode_notes.trim())).strong());
    }
    if is_residual {
        ui.label(RESIDUAL_ADVICE);
    }
    for electrode in &electrodes {
        ui.horizontal_top(|ui| {
            let (rect, _) =
                ui.allocate_exact_size(Vec2::splat(2.0 * MARK_RADIUS + 2.0), Sense::hover());
            paint_mark(ui, rect.center(), electrode);
            ui.vertical(|ui| {
                ui.spacing_mut().item_spacing.y = 0.0;
                ui.label(&electrode.site);
                // A residual limb has no wrist to measure from.
                if !(is_residual && electrode.place.contains("wrist")) {
                    ui.add(Label::new(RichText::new(&electrode.place).small().weak()).wrap());
                }
            });
        });
    }
    if electrodes.is_empty() {
        ui.label("Put each electrode on the muscle or the site that you study, and the reference on a bone nearby.");
    }
    if modality == Modality::Emg && electrodes.iter().any(|it| it.channel.is_some()) {
        ui.weak(PAIR_ADVICE);
    }
    let advice = if kind.has_leads { LEADS_ADVICE } else { "" };
    ui.weak(format!("{advice} {}", kind.wiring).trim());
    naming_ui(ui, &electrodes, monitor);
}

fn naming_ui(ui: &mut Ui, electrodes: &[&Electrode], monitor: &SignalCheck) {
    // Channels that are off are left out of the stream, and the later ones move up.
    let options = monitor.source.options();
    let place_in_stream = |number: usize| {
        let mut streamed = (0..number).filter(|&index| options.is_on(index));
        streamed.position(|index| index + 1 == number)
    };
    let unnamed: Vec<(usize, &String)> = electrodes
        .iter()
        .filter_map(|electrode| Some((place_in_stream(electrode.channel?)?, &electrode.site)))
        .filter(|(index, _)| {
            monitor
                .channels
                .get(*index)
                .is_some_and(|channel| !channel.has_real_name())
        })
        .collect();
    let help = "The session and its report then name the muscles or sites, not channel numbers";
    if !unnamed.is_empty()
        && ui
            .button("Name the channels after these")
            .on_hover_text(help)
            .clicked()
    {
        for (index, site) in unnamed {
            monitor.source.rename_channel(index, site);
        }
    }
}
