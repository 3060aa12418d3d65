//! BDF+: 24-bit samples, with labels and gaps as annotations.

mod fields;

use std::path::Path;

use fields::{DIGITAL_HIGH, DIGITAL_LOW, PhysicalRange, ascii, number_text};
pub(super) use fields::{Records, channel_names};

use super::annotations::Annotation;
use super::left_out_warning;
use gripwork_files::formats::standard_spelling;
use gripwork_files::store::{Meta, Session};
use gripwork_signal::base::storage::stream_atomically;
use gripwork_signal::base::{Error, Progress, Result, wording};
use gripwork_signal::dsp::Extent;
use gripwork_signal::{ChannelInfo, SignalReader};

const SAMPLE_BYTES: usize = 3;

pub fn write_bdf(session: &Session, out: &Path, progress: &Progress) -> Result<Vec<String>> {
    let reader = session.reader(progress)?;
    let (signal, streams) = (&reader.signal, reader.streams());
    let names = channel_names(signal.channels.iter().map(|channel| &channel.name));
    write_recording(session, signal, &names, out, progress)?;
    let renamed = renaming_warning(&signal.channels, &names);
    Ok(renamed
        .into_iter()
        .chain(left_out_warning(&streams))
        .collect())
}

pub(super) fn renaming_warning(channels: &[ChannelInfo], names: &[String]) -> Option<String> {
    let changed: Vec<String> = (channels.iter().zip(names))
        .filter(|(channel, name)| channel.name.trim() != *name)
        .map(|(channel, name)| format!("\"{}\" is \"{name}\"", channel.name))
        .collect();
    (!changed.is_empty()).then(|| {
        let changed = wording::list(&changed);
        format!("BDF names have at most 16 plain ASCII letters, so {changed}.")
    })
}

/// `names` come from [`channel_names`].
pub(super) fn write_recording(
    session: &Session,
    signal: &SignalReader,
    names: &[String],
    out: &Path,
    progress: &Progress,
) -> Result<()> {
    if session.sample_count == 0 {
        return Err(Error::input(format!(
            "{} has no samples, so there is nothing to export. Choose another session.",
            session.dir.display()
        )));
    }
    let channels = &signal.channels;
    let records = Records::for_signal(session.meta.rate_hz, session.sample_count as usize);
    let ranges = ranges(signal, progress)?;
    let annotations = annotations(session, signal, records);
    // An annotation carries its own time, so they can be spread evenly over the records.
    let shares: Vec<String> = annotations
        .chunks(annotations.len().div_ceil(records.count).max(1))
        .map(<[_]>::concat)
        .collect();
    let longest = shares.iter().map(String::len).max().unwrap_or(0)
        + record_time(records, records.count).len()
        + 8;
    let annotation_samples = longest.div_ceil(SAMPLE_BYTES);
    progress.begin("Writing BDF", records.count);
    stream_atomically(out, |file| {
        let failed = |source| Error::io("write", out, &source);
        file.write_all(&header(
            &session.meta,
            channels,
            names,
            &ranges,
            records,
            annotation_samples,
        ))
        .map_err(failed)?;
        let (mut record, mut rows) = (Vec::new(), Vec::new());
        let block_records = signal.block_samples().div_ceil(records.samples_each);
        for index in 0..records.count {
            let (start, first) = (
                index * records.samples_each,
                index % block_records * records.samples_each,
            );
            if first == 0 {
                rows = signal.rows(start..start + block_records * records.samples_each)?;
            }
            record.clear();
            for (row, range) in rows.iter().zip(&ranges) {
                for sample in first..first + records.samples_each {
                    let value = row.get(sample).or(row.last()).unwrap_or(&0.0);
                    record.extend(&range.count_of(*value).to_le_bytes()[..SAMPLE_BYTES]);
                }
            }
            let end = record.len() + annotation_samples * SAMPLE_BYTES;
            record.extend(
                record_time(records, index).bytes().chain(
                    shares
                        .get(index)
                        .into_iter()
                        .flat_map(|share| share.bytes()),
                ),
            );
            record.resize(end, 0);
            file.write_all(&record).map_err(failed)?;
            progress.advance(1)?;
        }
        Ok(())
    })
}

fn ranges(signal: &SignalReader, progress: &Progress) -> Result<Vec<PhysicalRange>> {
    // The extremes of each block, and a value with a fraction if it has one, stand for it.
    let mut telling = vec![Vec::new(); signal.channels.len()];
    progress.begin("Finding each channel's range", signal.sample_count);
    for block in signal.blocks(0..signal.sample_count) {
        for (telling, row) in telling.iter_mut().zip(signal.rows(block.clone())?) {
            let Extent { min, max } = Extent::of(&row);
            telling.extend(
                [min, max]
                    .into_iter()
                    .chain(row.into_iter().find(|it| it.fract() != 0.0)),
            );
        }
        progress.advance(block.len())?;
    }
    Ok(telling
        .iter()
        .map(|values| PhysicalRange::around(values))
        .collect())
}

/// To 100 ns, which is the finest that strict readers keep.
fn seconds(time_s: f64) -> String {
    format!("{time_s:.7}")
        .trim_end_matches('0')
        .trim_end_matches('.')
        .to_owned()
}

fn record_time(records: Records, index: usize) -> String {
    format!("+{}\x14\x14\0", seconds(index as f64 * records.duration_s))
}

fn annotations(session: &Session, signal: &SignalReader, records: Records) -> Vec<String> {
    let time = |samples: u64| seconds(samples as f64 / records.rate_hz());
    let entry = |Annotation { span, name, .. }| {
        let name = name.replace(char::is_control, " ");
        let duration = if span.is_empty() {
            String::new()
        } else {
            format!("\x15{}", time(span.end - span.start))
        };
        format!("+{}{duration}\x14{name}\x14\0", time(span.start))
    };
    let all = Annotation::all(session, signal, records.padded_samples());
    all.into_iter().map(entry).collect()
}

fn header(
    meta: &Meta,
    channels: &[ChannelInfo],
    names: &[String],
    ranges: &[PhysicalRange],
    records: Records,
    annotation_samples: usize,
) -> Vec<u8> {
    let mut header = b"\xFFBIOSEMI".to_vec();
    let mut put =
        |text: &str, width: usize| header.extend(format!("{:width$}", ascii(text, width)).bytes());
    let word = |text: &str| {
        if text.trim().is_empty() {
            "X".to_owned()
        } else {
            ascii(text, 40).replace(' ', "_")
        }
    };
    let start = |format: &str, unknown: &str| {
        meta.start_time.map_or(unknown.to_owned(), |time| {
            time.format(format).to_string().to_uppercase()
        })
    };
    let equipment = if meta.simulated {
        "gripwork_simulated"
    } else {
        "gripwork"
    };
    put(&format!("{} X X X", word(&meta.subject)), 80);
    put(
        &format!("Startdate {} X X {equipment}", start("%d-%b-%Y", "X")),
        80,
    );
    put(&start("%d.%m.%y", "01.01.85"), 8);
    put(&start("%H.%M.%S", "00.00.00"), 8);
    put(&(256 * (channels.len() + 2)).to_string(), 8);
    put("BDF+C", 44);
    put(&records.count.to_string(), 8);
    put(&number_text(records.duration_s), 8);
    put(&(channels.len() + 1).to_string(), 4);

    // Each field comes for all channels, and then for the annotations.
    let mut put_all = |width: usize, of_channel: &dyn Fn(usize) -> String, of_annotations: &str| {
        (0..channels.len()).for_each(|index| put(&of_channel(index), width));
        put(of_annotations, width);
    };
    put_all(16, &|index| names[index].clone(), "BDF Annotations");
    put_all(80, &|_| String::new(), "");
    put_all(
        8,
        &|index| standard_spelling(&channels[index].unit).to_owned(),
        "",
    );
    put_all(8, &|index| number_text(ranges[index].low), "-1");
    put_all(8, &|index| number_text(ranges[index].high), "1");
    for limit in [DIGITAL_LOW, DIGITAL_HIGH].map(number_text) {
        put_all(8, &|_| limit.clone(), &limit);
    }
    put_all(80, &|_| String::new(), "");
    put_all(
        8,
        &|_| records.samples_each.to_string(),
        &annotation_samples.to_string(),
    );
    put_all(32, &|_| String::new(), "");
    header
}
