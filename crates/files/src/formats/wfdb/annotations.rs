//! Annotations in MIT format: words of 16 bits, each a code and the samples since the last one.

use crate::formats::assemble::check_event_count;
use crate::formats::bytes::{Cursor, padded_text};
use crate::formats::events::instant;
use gripwork_signal::Event;
use gripwork_signal::base::Result;

/// The symbol of each code from 0, or a space where there is none.
const SYMBOLS: &str = " NLRaVFJASEj/Q~ | sT*D\"=pB^t+u?![]en@xf()r";
const LONG_STEP: u16 = 59;
/// This and the codes up to [`NOTE`] add to the annotation before them.
const FIRST_MODIFIER: u16 = 60;
const NOTE: u16 = 63;

/// An event is named by its note, or else by its symbol.
pub fn events(bytes: &[u8], mut rate_hz: f64) -> Result<Vec<Event>> {
    let mut cursor = Cursor::little_endian(bytes);
    let (mut sample, mut marks) = (0.0, Vec::<(String, f64)>::new());
    while let Some(word) = cursor.u16().filter(|word| *word != 0) {
        let (code, step) = (word >> 10, word & 0x3FF);
        match code {
            LONG_STEP => {
                let [high, low] =
                    [cursor.u16(), cursor.u16()].map(|half| u32::from(half.unwrap_or(0)));
                sample += f64::from((high << 16 | low) as i32);
            }
            NOTE => {
                let note = padded_text(cursor.take_up_to(step.into()));
                cursor.take_up_to(usize::from(step % 2));
                if let Some((label, _)) = marks.last_mut().filter(|_| !note.is_empty()) {
                    *label = note;
                }
            }
            FIRST_MODIFIER.. => {}
            0 => sample += f64::from(step),
            _ => {
                sample += f64::from(step);
                let symbol = SYMBOLS
                    .get(code.into()..=code.into())
                    .filter(|symbol| *symbol != " ");
                marks.push((symbol.map_or(code.to_string(), String::from), sample));
                check_event_count(marks.len())?;
            }
        }
    }
    // Notes at the very start describe the file itself.
    let mut is_defining = false;
    marks.retain(|(label, sample)| {
        let setting = label.strip_prefix("## ").filter(|_| *sample == 0.0);
        if let Some(setting) = setting {
            is_defining = setting == "annotation type definitions";
            rate_hz = setting
                .strip_prefix("time resolution: ")
                .and_then(|rate| rate.parse().ok())
                .unwrap_or(rate_hz);
        }
        setting.is_none() && !is_defining
    });
    Ok(marks
        .into_iter()
        .map(|(label, sample)| instant(label, sample / rate_hz))
        .collect())
}
